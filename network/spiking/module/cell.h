// What all spiking cells of the module share: they send spikes and log them.
#pragma once

#include "event_delivery_manager_impl.h"
#include "ledger.h"
#include "node.h"
#include "spike_log.h"

namespace cerebellum
{

inline long
to_steps( const double ms )
{
  return nest::Time( nest::Time::ms( ms ) ).get_steps();
}

inline double
step_ms()
{
  return nest::Time::get_resolution().get_ms();
}

class Cell : public nest::Node
{
public:
  SpikeLog fired;

  size_t
  send_test_event( nest::Node& target, size_t receptor, nest::synindex, bool ) override
  {
    nest::SpikeEvent event;
    event.set_sender( *this );
    return target.handles_test_event( event, receptor );
  }

protected:
  void
  init_state_() override
  {
    if ( nest::kernel().vp_manager.get_num_threads() > 1 )
    {
      throw nest::KernelException( "The cerebellar models share data between cells and need one thread." );
    }
  }

  static void
  record( SpikeLog& log, const long step )
  {
    if ( log.begin() != log.end() and *log.begin() < ledger.oldest_needed() )
    {
      log.forget_before( ledger.oldest_needed() );
    }
    log.add( step );
  }

  void
  fire( const long origin, const long lag )
  {
    ledger.settle_if_due();
    record( fired, origin + lag + 1 );
    nest::SpikeEvent event;
    nest::kernel().event_delivery_manager.send( *this, event, lag );
  }
};

}
