"""Everything that speaks to NEST itself: its kernel, our compiled models, and the patches."""
