// Registers the cerebellar models with NEST, and exports what Python calls through ctypes.
// Nothing exported may throw: where a node is not of the kind that is needed, the answer is -1.
#include "connection.h"
#include "nest_extension_interface.h"

#include "all_to_all.h"
#include "direct_synapse.h"
#include "gains.h"
#include "idle_nodes.h"
#include "mossy_fibre.h"
#include "olive.h"
#include "plastic_loops.h"
#include "readout.h"
#include "resting_olive.h"
#include "short_runs.h"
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
    gains = {};
    histories = {};
    deferred_updates = {};
    idle_nodes = {};
    timetable = {};
    membranes = {};
    coincidences = {};
    linear_membranes = {};
    irregular_fibres = {};
    model_clock = {};

    nest::register_node_model< StateGenerator >( "cerebellum_state_generator" );
    nest::register_node_model< MossyFibre >( "cerebellum_mossy_fibre" );
    nest::register_node_model< GranuleCell >( GranuleCell::MODEL );
    nest::register_node_model< IrregularFibre >( "cerebellum_irregular_fibre" );
    nest::register_node_model< SmallCell >( SmallCell::MODEL );
    nest::register_node_model< Olive >( "cerebellum_olive" );
    nest::register_node_model< RestingOlive >( "cerebellum_resting_olive" );
    nest::register_node_model< LifCell >( "cerebellum_lif" );
    nest::register_node_model< Readout >( "cerebellum_readout" );
    nest::register_node_model< Tap >( "cerebellum_tap" );
    nest::register_connection_model< GranuleSynapse >( "cerebellum_granule_synapse" );
    nest::register_connection_model< SmallSynapse >( "cerebellum_small_synapse" );
    nest::register_connection_model< PairSynapse >( "cerebellum_plastic" );
  }
};

// Null if there is no such cell.
History*
history_at( const long node_id )
{
  nest::Node* node = idle_nodes.find( node_id );
  return node and node->has_proxies() ? &history_of( *node ) : nullptr;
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

  double*
  cerebellum_signals()
  {
    return cerebellum::exchange.signal;
  }

  // Call with 1 after Prepare, and with 0 before Cleanup.
  void
  cerebellum_skip_idle( long skip )
  {
    skip ? cerebellum::idle_nodes.skip() : cerebellum::idle_nodes.restore();
  }

  // From the next period on, which begins a trial of so many steps. With no channels, nothing acts.
  void
  cerebellum_use_gains( long channels, long steps, const double* values, double* corrections, double* log )
  {
    cerebellum::gains = { channels, steps, 0, values, corrections, log };
  }

  // Call with 0 before a period that NEST's own Run steps, and with 1 after it.
  int
  cerebellum_apply_gains( long after )
  {
    return after ? cerebellum::gains.after_period() : ( cerebellum::gains.before_period(), 0 );
  }

  // Runs one period. Returns 1 if that filled the gains' log, -1 if it failed, and else 0.
  int
  cerebellum_step( void* )
  {
    using namespace cerebellum;
    gains.before_period();
    return short_run( to_steps( PERIOD_MS ) ) ? gains.after_period() : -1;
  }

  const char*
  cerebellum_failure()
  {
    return cerebellum::failure.c_str();
  }

  // Returns -1 if it failed.
  long
  cerebellum_connect_more( const long* pre, long sources, long targets, const char* model, double delay )
  {
    try
    {
      return cerebellum::connect_more( { pre, size_t( sources ) }, targets, model, delay );
    }
    catch ( const std::exception& error )
    {
      cerebellum::failure = error.what();
      return -1;
    }
  }

  // Reads or writes a projection's [target][source] matrix, and returns the number of its synapses.
  // Entries without a synapse are untouched.
  long
  cerebellum_weights( long projection,
    double* values,
    long first_source,
    long sources,
    long first_target,
    long targets,
    long write )
  {
    const cerebellum::WeightBlock block {
      projection, values, size_t( first_source ), size_t( sources ), size_t( first_target ), size_t( targets ), write != 0
    };
    cerebellum::deferred_updates.visit( &block );
    return block.synapses;
  }

  // Makes the teacher's spikes teach a projection's synapses onto the target, so many steps later.
  long
  cerebellum_teach( long projection, long teacher_id, long target_id, long delay )
  {
    using namespace cerebellum;
    auto& targets = histories.targets[ projection ];
    History* teacher = targets.contains( target_id ) ? history_at( teacher_id ) : nullptr;
    if ( not teacher )
    {
      return -1;
    }
    teacher->teach( targets[ target_id ].teaching, delay );
    histories.teachers.insert( teacher );
    return 0;
  }

  void
  cerebellum_stop_teaching()
  {
    for ( cerebellum::History* teacher : std::exchange( cerebellum::histories.teachers, {} ) )
    {
      teacher->stop_teaching();
    }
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

  // Points `steps` at a cell's spikes of the last `span` steps, and returns their number. With a
  // negative span, these are all that the rules may still need.
  long
  cerebellum_spikes( long node_id, long span, const long** steps )
  {
    using namespace cerebellum;
    const History* history = history_at( node_id );
    if ( not history )
    {
      return -1;
    }
    *steps = history->spikes.first_after( span < 0 ? deferred_updates.oldest_needed() - 1 : model_clock.now() - span );
    return history->spikes.end() - *steps;
  }

  // Reads or writes up to `room` of a node's changing numbers, and returns how many it has.
  long
  cerebellum_state( long node_id, double* values, long room, long write )
  {
    using namespace cerebellum;
    auto* node = dynamic_cast< Stateful* >( idle_nodes.find( node_id ) );
    StateRow row { values, room, write != 0 };
    return node ? ( node->move_state( row ), row.count ) : -1;
  }

  // To resume a run, a fresh kernel repeats the last slice, whose spikes were still on their way.
  // This makes NEST's time zero the start of that slice.
  void
  cerebellum_start_at( long step )
  {
    cerebellum::model_clock.offset = cerebellum::deferred_updates.settled = step;
  }

  // Call with 1 before that slice, and with 0 after it.
  void
  cerebellum_replay( long replaying )
  {
    cerebellum::model_clock.replaying = replaying;
  }

  // Gives a cell its history before that slice is run. It sends its spikes of the slice again.
  long
  cerebellum_restore_spikes( long node_id, const long* steps, long count )
  {
    using namespace cerebellum;
    History* history = history_at( node_id );
    if ( not history )
    {
      return -1;
    }
    nest::Node* node = idle_nodes.find( node_id );
    history->restore( steps, steps + count );
    deferred_updates.new_logs = true;
    for ( const long* spike = std::upper_bound( steps, steps + count, model_clock.now() ); spike != steps + count; ++spike )
    {
      const long lag = *spike - model_clock.now() - 1;
      if ( auto* cell = dynamic_cast< Cell* >( node ) )
      {
        cell->emit( lag );
        continue;
      }
      nest::SpikeEvent event; // to the cells alone, or the tap would log it again
      event.set_sender( *node );
      nest::kernel().event_delivery_manager.send_remote( 0, event, lag );
    }
    return 0;
  }

  // A multimeter fetches each slice's samples at the start of the next. This has it do so now.
  void
  cerebellum_read_meter( long node_id )
  {
    if ( nest::Node* meter = cerebellum::idle_nodes.find( node_id ); meter and meter->get_name() == "multimeter" )
    {
      meter->update( nest::kernel().simulation_manager.get_slice_origin(), 0, 0 );
    }
  }
}
