// cerebellum_readout: turns spikes into a correction, the sum over its inputs of weight times rate.
//
// The rate, in Hz, is the spike train under an exponential filter. A weight is in the correction's unit
// per Hz, and may be negative.
//
// Parameters
//   tau      ms  Time constant of the filter
//   channel      Which of the shared corrections it writes (exchange.h), from 0
//
// Source: the output filter in the code of Luque et al. (2016). The time constant is ours.
#pragma once

#include "cell.h"
#include "channel_node.h"
#include "ring_buffer.h"

namespace cerebellum
{

struct ReadoutParameters
{
  double tau = 35.0;

  void
  fields( auto visit )
  {
    visit( "tau", tau, Bound::POSITIVE );
  }
};

class Readout final : public ChannelNode< nest::Node, ReadoutParameters >, public Stateful
{
public:
  using nest::Node::handle;
  using nest::Node::handles_test_event;

  size_t
  handles_test_event( nest::SpikeEvent&, const size_t receptor ) override
  {
    if ( receptor != 0 )
    {
      throw nest::UnknownReceptorType( receptor, get_name() );
    }
    return 0;
  }

  void
  handle( nest::SpikeEvent& event ) override
  {
    inputs_.add_value( event.get_rel_delivery_steps( nest::kernel().simulation_manager.get_slice_origin() ),
      event.get_weight() * event.get_multiplicity() );
  }

  void
  move_state( StateRow& row ) override
  {
    row.move( value_ );
  }

private:
  void
  init_buffers_() override
  {
    inputs_.clear();
  }

  void
  pre_run_hook() override
  {
    decay_ = std::exp( -step_ms() / p_.tau );
    hertz_per_spike_ = ( 1 - decay_ ) * 1000 / step_ms();
  }

  void
  update( const nest::Time&, const long from, const long to ) override
  {
    for ( long lag = from; lag < to; ++lag )
    {
      value_ = value_ * decay_ + inputs_.get_value( lag ) * hertz_per_spike_;
    }
    if ( std::abs( value_ ) < 1e-100 ) // denormals are slow
    {
      value_ = 0;
    }
    exchange.correction[ channel_ ] = value_;
  }

  nest::RingBuffer inputs_;
  double value_ = 0, decay_ = 0, hertz_per_spike_ = 0;
};

}
