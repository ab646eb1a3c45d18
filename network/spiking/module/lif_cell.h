// A Purkinje or deep nucleus cell: conductance-based integrate and fire, reset to rest.
//
//   C_m dV/dt = g_L (E_L - V) + g_ex (E_ex - V) + g_in (E_in - V)        [pF, nS, mV, ms]
//
// Each step solves this exactly for the conductances' means over the step, with the second term of
// the Magnus series for their decline within it. That is stable for the nucleus cell's 2 pF. With
// the start-of-step conductance, or even the means alone, the cells would fire too fast.
#pragma once

#include <bit>
#include <utility>

#include "cell.h"
#include "fields.h"

namespace cerebellum
{

class LifCell final : public Cell
{
public:
  // Arrival times of the spikes that teach this cell's other synapses.
  SpikeLog climbing, inhibiting;

  using nest::Node::handle;
  using nest::Node::handles_test_event;

  size_t
  handles_test_event( nest::SpikeEvent&, const size_t receptor ) override
  {
    if ( receptor < AMPA or receptor > CLIMBING )
    {
      throw nest::UnknownReceptorType( receptor, get_name() );
    }
    return receptor;
  }

  void
  handle( nest::SpikeEvent& event ) override
  {
    const long arrival = event.get_stamp().get_steps() + event.get_delay_steps();
    for ( size_t i = 0; i < event.get_multiplicity(); ++i )
    {
      receive( event.get_rport(), arrival, event.get_weight() );
    }
  }

  void
  receive( const size_t receptor, const long arrival, const double weight )
  {
    Input& input = inputs_[ arrival & input_mask_ ];
    ( receptor == GABA ? input.inhibition : input.excitation ) += weight;
    if ( receptor != AMPA )
    {
      record( receptor == GABA ? inhibiting : climbing, arrival );
    }
  }

  void
  get_status( Dictionary& d ) const override
  {
    get_fields( p_, d );
    d[ "V_m" ] = v_;
    Dictionary receptors;
    receptors[ "ampa" ] = long( AMPA );
    receptors[ "gaba" ] = long( GABA );
    receptors[ "climbing" ] = long( CLIMBING );
    d[ "receptor_types" ] = receptors;
  }

  void
  set_status( const Dictionary& d ) override
  {
    p_ = with_fields( p_, d );
    d.update_value( "V_m", v_ );
  }

private:
  static constexpr size_t AMPA = 1, GABA = 2, CLIMBING = 3;

  struct Parameters
  {
    double C_m = 400, g_L = 16, E_L = -70, V_th = -52, t_ref = 2;
    double E_ex = 0, E_in = -80, tau_syn_ex = 0.5, tau_syn_in = 1.6;

    void
    fields( auto visit )
    {
      visit( "C_m", C_m, Bound::POSITIVE );
      visit( "g_L", g_L, Bound::POSITIVE );
      visit( "E_L", E_L, Bound::NONE );
      visit( "V_th", V_th, Bound::NONE );
      visit( "t_ref", t_ref, Bound::NOT_NEGATIVE );
      visit( "E_ex", E_ex, Bound::NONE );
      visit( "E_in", E_in, Bound::NONE );
      visit( "tau_syn_ex", tau_syn_ex, Bound::POSITIVE );
      visit( "tau_syn_in", tau_syn_in, Bound::POSITIVE );
    }
  };

  struct Input
  {
    double excitation = 0, inhibition = 0;
  };

  struct Conductance
  {
    double value = 0, decay = 0, mean_share = 0, step_per_tau = 0;

    void
    calibrate( const double tau )
    {
      step_per_tau = step_ms() / tau;
      decay = std::exp( -step_per_tau );
      mean_share = ( 1 - decay ) / step_per_tau;
    }

    // Returns the mean over the step, then adds what arrives at its end.
    double
    step( const double arriving )
    {
      const double mean = value * mean_share;
      value = ( value < 1e-100 ? 0.0 : value * decay ) + arriving; // denormals are slow
      return mean;
    }
  };

  // The change of potential in one step, for these mean conductances.
  double
  rise( const double g_ex, const double g_in ) const
  {
    const double g = p_.g_L + g_ex + g_in;
    const double pull = p_.g_L * p_.E_L + g_ex * p_.E_ex + g_in * p_.E_in;
    const double ex_lost = g_ex * ex_.step_per_tau, in_lost = g_in * in_.step_per_tau;
    const double decline = ( ( ex_lost + in_lost ) * pull - ( ex_lost * p_.E_ex + in_lost * p_.E_in ) * g )
      * step_per_capacitance_ * ( 1. / 12 );
    const double x = g * step_per_capacitance_;
    if ( x < 0.1 ) // always so in a Purkinje cell; the series is good to 1e-7
    {
      const double share = 1 - x * ( 1. / 2 - x * ( 1. / 6 - x * ( 1. / 24 - x * ( 1. / 120 ) ) ) );
      return ( pull + decline - g * v_ ) * ( step_per_capacitance_ * share );
    }
    // The divisor keeps the second-order term bounded when the membrane is faster than the step.
    return ( pull + decline / ( 1 + x * x / 60 ) - g * v_ ) * ( ( 1 - std::exp( -x ) ) / g );
  }

  void
  pre_run_hook() override
  {
    ex_.calibrate( p_.tau_syn_ex );
    in_.calibrate( p_.tau_syn_in );
    refractory_steps_ = to_steps( p_.t_ref );
    step_per_capacitance_ = step_ms() / p_.C_m;
    const auto& connections = nest::kernel().connection_manager;
    const size_t ahead = connections.get_min_delay() + connections.get_max_delay();
    inputs_.resize( std::bit_ceil( ahead + 1 ) );
    input_mask_ = inputs_.size() - 1;
  }

  void
  update( const nest::Time& origin, const long from, const long to ) override
  {
    const long start = origin.get_steps();
    for ( long lag = from; lag < to; ++lag )
    {
      const Input input = std::exchange( inputs_[ ( start + lag + 1 ) & input_mask_ ], {} );
      const double g_ex = ex_.step( input.excitation ), g_in = in_.step( input.inhibition );
      if ( refractory_left_ > 0 )
      {
        --refractory_left_;
        continue;
      }
      v_ += rise( g_ex, g_in );
      if ( v_ >= p_.V_th )
      {
        v_ = p_.E_L;
        refractory_left_ = refractory_steps_;
        fire( start, lag );
      }
    }
  }

  std::vector< Input > inputs_; // a ring, by arrival step
  long input_mask_ = 0;
  Conductance ex_, in_;
  double v_ = -70, step_per_capacitance_ = 0;
  long refractory_left_ = 0, refractory_steps_ = 0;
  Parameters p_;
};

}
