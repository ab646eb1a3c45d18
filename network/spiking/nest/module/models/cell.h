// What all spiking cells of the module share: they send spikes and keep their history.
#pragma once

#include "connection.h"
#include "event_delivery_manager_impl.h"

#include "histories.h"
#include "state.h"

namespace cerebellum
{

class Cell : public Stateful
{
public:
  History history;

  void
  fire( const long origin, const long lag )
  {
    if ( not model_clock.replaying )
    {
      history.add( origin + lag + 1 );
      emit( lag );
    }
  }

  // Sends a spike in this step of the slice.
  virtual void emit( long lag ) = 0;

  // A cell with a membrane shows its state after this step to its multimeters.
  virtual void
  show_meters( long )
  {
  }
};

template < class NodeT >
class CellNode : public NodeT, public Cell
{
public:
  size_t
  send_test_event( nest::Node& target, size_t receptor, nest::synindex, bool ) override
  {
    feeds_device_ |= not target.has_proxies();
    nest::SpikeEvent event;
    event.set_sender( *this );
    return target.handles_test_event( event, receptor );
  }

  void
  emit( const long lag ) override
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
  size_t
  only_receptor( const size_t receptor ) const
  {
    if ( receptor != 0 )
    {
      throw nest::UnknownReceptorType( receptor, this->get_name() );
    }
    return 0;
  }

  static long
  arrival_of( const nest::Event& event )
  {
    return model_clock.step_of( event.get_stamp() ) + event.get_delay_steps();
  }

  void
  init_state_() override
  {
    model_clock.calibrate();
  }

private:
  bool feeds_device_ = false;
};

// Stands in for the target when NEST checks that a synapse of ours can carry spikes.
struct SpikeReceiver : nest::ConnTestDummyNodeBase
{
  using nest::ConnTestDummyNodeBase::handles_test_event;

  size_t
  handles_test_event( nest::SpikeEvent&, size_t ) override
  {
    return nest::invalid_port;
  }
};

// A cell's history, ours or stock. That of a stock cell begins when it is first asked for.
inline History&
history_of( nest::Node& node )
{
  if ( auto* cell = dynamic_cast< Cell* >( &node ) )
  {
    return cell->history;
  }
  const auto [ entry, is_new ] = histories.of_stock_cells.try_emplace( node.get_node_id() );
  if ( is_new )
  {
    histories.untapped.insert( node.get_node_id() );
  }
  return entry->second;
}

}
