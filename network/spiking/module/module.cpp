// Registers the cerebellar models with NEST, and exports what Python calls through ctypes.
#include "connection.h"
#include "nest_extension_interface.h"

#include "idle_nodes.h"
#include "olive.h"
#include "pair_synapse.h"
#include "readout.h"
#include "state_generator.h"

namespace cerebellum
{

class Module : public nest::NESTExtensionInterface
{
public:
  void
  initialize() override
  {
    // The library stays loaded when the kernel is reset.
    exchange = {};
    ledger = {};
    idle_nodes = {};
    StateGenerator::timetable.clear();

    nest::register_node_model< StateGenerator >( "cerebellum_state_generator" );
    nest::register_node_model< Olive >( "cerebellum_olive" );
    nest::register_node_model< LifCell >( "cerebellum_lif" );
    nest::register_node_model< Readout >( "cerebellum_readout" );
    nest::register_connection_model< ParallelFibreSynapse >( "cerebellum_pf_pc" );
    nest::register_connection_model< MossyFibreSynapse >( "cerebellum_mf_dcn" );
    nest::register_connection_model< SymmetricSynapse >( "cerebellum_pc_dcn_symmetric" );
    nest::register_connection_model< HebbianSynapse >( "cerebellum_pc_dcn_hebbian" );
  }
};

}

cerebellum::Module cerebellum_module_LTX_module;

extern "C"
{

  long
  cerebellum_channels()
  {
    return cerebellum::CHANNELS;
  }

  double*
  cerebellum_errors()
  {
    return cerebellum::exchange.error;
  }

  double*
  cerebellum_corrections()
  {
    return cerebellum::exchange.correction;
  }

  // Call with 1 after Prepare, and with 0 before Cleanup.
  void
  cerebellum_skip_idle( long skip )
  {
    skip ? cerebellum::idle_nodes.skip() : cerebellum::idle_nodes.restore();
  }

  // Reads or writes the [target][source] matrix `values`; entries without a synapse are untouched.
  void
  cerebellum_weights( double* values, long first_source, long sources, long first_target, long targets, long write )
  {
    const cerebellum::WeightBlock block {
      values, size_t( first_source ), size_t( sources ), size_t( first_target ), size_t( targets ), write != 0
    };
    cerebellum::ledger.visit( &block );
  }

  // Makes the cells keep at least the last `steps` of their spikes.
  void
  cerebellum_remember( long steps )
  {
    cerebellum::ledger.remember( steps );
  }

  // Points `steps` at a cell's spikes of the last `span` steps, and returns their number.
  long
  cerebellum_spikes( long node_id, long span, const long** steps )
  {
    const auto* cell = dynamic_cast< cerebellum::Cell* >( nest::kernel().node_manager.get_node_or_proxy( node_id ) );
    if ( not cell )
    {
      return 0;
    }
    *steps = cell->fired.first_after( cerebellum::Ledger::now() - span );
    return cell->fired.end() - *steps;
  }
}
