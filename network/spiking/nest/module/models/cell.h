// What all spiking cells of the module share: they send spikes and log them.
#pragma once

#include "event_delivery_manager_impl.h"

#include "deferred_updates.h"
#include "spike_log.h"
#include "state.h"

namespace cerebellum
{

class Cell : public StatefulNode
{
public:
  SpikeLog fired;

  size_t
  send_test_event( nest::Node& target, size_t receptor, nest::synindex, bool ) override
  {
    feeds_device_ |= not target.has_proxies();
    nest::SpikeEvent event;
    event.set_sender( *this );
    return target.handles_test_event( event, receptor );
  }

  void
  fire( const long origin, const long lag )
  {
    deferred_updates.settle_if_due();
    record( fired, origin + lag + 1 );
    emit( lag );
  }

  void
  emit( const long lag )
  {
    nest::SpikeEvent event;
    auto& delivery = nest::kernel().event_delivery_manager;
    if ( feeds_device_ )
    {
      return delivery.send( *this, event, lag );
    }
    // `send` would look through every synapse model for a recorder, which costs more than the spike.
    event.set_sender( *this );
    delivery.send_remote( 0, event, lag );
  }

protected:
  void
  init_state_() override
  {
    model_clock.calibrate();
    if ( nest::kernel().vp_manager.get_num_threads() > 1 )
    {
      throw nest::KernelException( "The cerebellar models share data between cells and need one thread." );
    }
  }

  [[gnu::noinline]] static void
  record( SpikeLog& log, const long step )
  {
    if ( log.begin() != log.end() and *log.begin() < deferred_updates.oldest_needed() )
    {
      log.forget_before( deferred_updates.oldest_needed() );
    }
    log.add( step );
  }

private:
  bool feeds_device_ = false;
};

}
