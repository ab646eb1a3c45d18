// cerebellum_tap: a device that keeps the spike histories of the stock cells connected to it.
//
// It has no parameters. As with a spike recorder, a spike reaches it at once, whatever the delay.
#pragma once

#include "device_node.h"

#include "histories.h"

namespace cerebellum
{

class Tap final : public nest::DeviceNode
{
public:
  using nest::Node::handle;
  using nest::Node::handles_test_event;

  bool
  has_proxies() const override
  {
    return false;
  }

  bool
  local_receiver() const override
  {
    return true;
  }

  size_t
  handles_test_event( nest::SpikeEvent& event, size_t ) override
  {
    histories.untapped.erase( event.get_sender().get_node_id() );
    return 0;
  }

  void
  handle( nest::SpikeEvent& event ) override
  {
    History& history = histories.of_stock_cells[ event.get_sender_node_id() ];
    for ( size_t i = 0; i < event.get_multiplicity(); ++i )
    {
      history.add( model_clock.step_of( event.get_stamp() ) );
    }
  }

  void
  get_status( Dictionary& d ) const override
  {
    d[ "untapped" ] = std::vector< long >( histories.untapped.begin(), histories.untapped.end() );
  }

  void
  set_status( const Dictionary& ) override
  {
  }

private:
  void
  pre_run_hook() override
  {
    model_clock.calibrate();
    if ( not histories.untapped.empty() )
    {
      throw nest::KernelException( "A plastic synapse needs the spikes of a cell that is not tapped." );
    }
  }

  void
  update( const nest::Time&, long, long ) override
  {
  }
};

}
