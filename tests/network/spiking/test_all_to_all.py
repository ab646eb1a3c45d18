"""Our bulk connector against PyNN's own."""

import pytest

from cosim import CosimError
from network.spiking.nest.plasticity import AllToAll, PlasticSynapse
from network.spiking.settings import MfDcn


def joined(lab, connector, last_sources="iaf_cond_exp", sizes=(3, 3, 3)):
    lab.kernel()
    sim, kinds = lab.sim, ("iaf_cond_exp", last_sources, "iaf_cond_exp")
    first, last, post = map(sim.Population, sizes, (sim.native_cell_type(x)() for x in kinds))
    synapse = PlasticSynapse(MfDcn().rule(), weight=1e-5, delay=1.5)
    made = sim.Projection(first + last, post, connector, synapse, receptor_type="excitatory")
    return sorted(made.get(["weight", "delay"], format="list"))


# NEST keeps synapses in blocks of 1024.
@pytest.mark.parametrize("sizes", [(3, 3, 3), (2, 3, 1), (30, 3, 31), (30, 2, 32), (40, 21, 53)])
def test_it_makes_the_same_synapses(lab, sizes):
    ours = joined(lab, AllToAll(), sizes=sizes)
    assert len(ours) == lab.nest.GetKernelStatus("num_connections") - 1  # one is the kernel's
    assert len(ours) == (sizes[0] + sizes[1]) * sizes[2]
    assert ours == joined(lab, lab.sim.AllToAllConnector(), sizes=sizes)


def test_more_synapses_than_nest_can_number_are_refused_before_they_fill_the_memory(lab):
    with pytest.raises(CosimError, match=r"cannot make the 144,000,000 synapses.*Too many"):
        joined(lab, AllToAll(), sizes=(6000, 6000, 12_000))


def test_a_later_source_that_nest_refuses_is_not_passed_over(lab):
    with pytest.raises(lab.nest.NESTError, match="on the time grid"):
        joined(lab, AllToAll(), "parrot_neuron_ps")
