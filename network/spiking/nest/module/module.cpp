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
    deferred_updates = {};
    idle_nodes = {};
    timetable = {};
    membranes = {};
    model_clock = {};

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

// A cell's own spikes (0), or those that reached it from its climbing fibre (1) or inhibited it (2).
SpikeLog&
log_of( const long node_id, const long which )
{
  nest::Node& node = *idle_nodes.find( node_id );
  if ( which == 0 )
  {
    return dynamic_cast< Cell& >( node ).fired;
  }
  auto& cell = dynamic_cast< LifCell& >( node );
  return which == 1 ? cell.climbing : cell.inhibiting;
}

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
    cerebellum::deferred_updates.visit( &block );
  }

  // Makes the cells keep at least the last `steps` of their spikes.
  void
  cerebellum_remember( long steps )
  {
    cerebellum::deferred_updates.remember( steps );
  }

  // Settles all synapses now, if that would fall due within so many steps.
  void
  cerebellum_settle_ahead( long steps )
  {
    cerebellum::deferred_updates.settle_if_due( steps );
  }

  long
  cerebellum_now()
  {
    return cerebellum::model_clock.now();
  }

  // Points `steps` at a log's spikes of the last `span` steps, and returns their number. With a
  // negative span, these are all that the rules may still need.
  long
  cerebellum_spikes( long node_id, long which, long span, const long** steps )
  {
    using namespace cerebellum;
    const SpikeLog& log = log_of( node_id, which );
    *steps = log.first_after( span < 0 ? deferred_updates.oldest_needed() - 1 : model_clock.now() - span );
    return log.end() - *steps;
  }

  // Reads or writes a node's changing numbers.
  void
  cerebellum_state( long node_id, double* values, long write )
  {
    using namespace cerebellum;
    dynamic_cast< StatefulNode& >( *idle_nodes.find( node_id ) ).move_state( { values, write != 0 } );
  }

  // To resume a run, a fresh kernel repeats the last slice, whose spikes were still on their way.
  // This makes NEST's time zero the start of that slice.
  void
  cerebellum_start_at( long step )
  {
    cerebellum::model_clock.offset = cerebellum::deferred_updates.settled = step;
  }

  // Replaces a log before that slice. A cell sends its own spikes of the slice again.
  void
  cerebellum_restore_spikes( long node_id, long which, const long* steps, long count )
  {
    using namespace cerebellum;
    SpikeLog& log = log_of( node_id, which );
    log.assign( steps, steps + count );
    deferred_updates.new_logs = true;
    for ( const long* spike = log.first_after( model_clock.now() ); which == 0 and spike != log.end(); ++spike )
    {
      dynamic_cast< Cell& >( *idle_nodes.find( node_id ) ).emit( *spike - model_clock.now() - 1 );
    }
  }
}
