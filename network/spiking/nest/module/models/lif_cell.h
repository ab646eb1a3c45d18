// cerebellum_lif: a Purkinje or deep nucleus cell. Conductance-based integrate and fire, reset to rest.
//
//   C_m dV/dt = g_L (E_L - V) + g_ex (E_ex - V) + g_in (E_in - V)
//
// Parameters
//   C_m         pF  Capacitance of the membrane
//   g_L         nS  Leak conductance
//   E_L         mV  Resting potential, to which a spike resets the cell
//   V_th        mV  Threshold
//   V_m         mV  Membrane potential
//   t_ref       ms  Refractory period
//   E_ex        mV  Excitatory reversal potential
//   E_in        mV  Inhibitory reversal potential
//   tau_syn_ex  ms  Time constant with which g_ex decays
//   tau_syn_in  ms  Time constant with which g_in decays
//
// Receptors, with weights in nS: `ampa` adds to g_ex, `gaba` adds to g_in and teaches the mossy fibre
// synapses, and `climbing` adds to g_ex and teaches the parallel fibre synapses.
//
// Source: Luque et al. (2016); the reversal potentials are those of the authors' code. The defaults are
// the Purkinje cell's. This file is the cell's interface to NEST; membranes.h steps it.
#pragma once

#include "fields.h"
#include "membranes.h"

namespace cerebellum
{

class LifCell final : public Cell
{
public:
  // Arrival times of the spikes that teach this cell's other synapses.
  SpikeLog climbing, inhibiting;

  // The latest sum over a teacher's spikes. Fibres that fire together all ask for the same one.
  struct
  {
    const void* rule = nullptr;
    long arrival = 0;
    double sum = 0;
  } latest_sum;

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
    const long arrival = model_clock.step_of( event.get_stamp() ) + event.get_delay_steps();
    for ( size_t i = 0; i < event.get_multiplicity(); ++i )
    {
      receive( event.get_rport(), arrival, event.get_weight() );
    }
  }

  [[gnu::always_inline]] void
  receive( const size_t receptor, const long arrival, const double weight )
  {
    MembraneBlock::Input& input = block_->inputs[ arrival & membranes.ring_mask ];
    ( receptor == GABA ? input.inhibition : input.excitation )[ lane_ ] += weight;
    if ( receptor != AMPA )
    {
      record( receptor == GABA ? inhibiting : climbing, arrival );
    }
  }

  void
  get_status( Dictionary& d ) const override
  {
    get_fields( p_, d );
    d[ "V_m" ] = block_ ? block_->v[ lane_ ] : first_v_;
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
    if ( d.update_value( "V_m", first_v_ ) and block_ )
    {
      block_->v[ lane_ ] = first_v_;
    }
  }

  void
  move_state( StateRow row ) override
  {
    row.move( block_->v[ lane_ ] );
    row.move( block_->ex.value[ lane_ ] );
    row.move( block_->in.value[ lane_ ] );
    row.move( block_->refractory_left[ lane_ ] );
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

  void
  init_buffers_() override
  {
    if ( not block_ )
    {
      std::tie( block_, lane_ ) = membranes.enrol( *this );
      block_->v[ lane_ ] = first_v_;
    }
  }

  void
  pre_run_hook() override
  {
    block_->ex.calibrate( lane_, p_.tau_syn_ex, p_.E_ex );
    block_->in.calibrate( lane_, p_.tau_syn_in, p_.E_in );
    block_->leak[ lane_ ] = p_.g_L;
    block_->rest[ lane_ ] = p_.E_L;
    block_->threshold[ lane_ ] = p_.V_th;
    block_->refractory_steps[ lane_ ] = to_steps( p_.t_ref );
    block_->step_per_capacitance[ lane_ ] = step_ms() / p_.C_m;
  }

  void
  update( const nest::Time& origin, const long from, const long to ) override
  {
    membranes.advance( model_clock.step_of( origin ), from, to );
  }

  MembraneBlock* block_ = nullptr; // from the first run on
  int lane_ = 0;
  double first_v_ = -70;
  Parameters p_;
};

}
