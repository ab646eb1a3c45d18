"""Models whose cells have firing rates, and no spikes. None of them loads NEST."""
