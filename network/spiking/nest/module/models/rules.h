// The four plasticity rules. pair_synapse.h makes a NEST synapse model of each.
//
// A rule names its teacher, the change for each presynaptic spike at a given weight, and the
// change for each pair of a presynaptic spike and a teaching spike that arrives `lag` later. Pairs
// further apart than its reach are left out: there the kernel is below a millionth of its peak.
//
// Parameters of every rule
//   weight   nS  The synapse's conductance
//   w_max    nS  The highest weight; the lowest is 0
//   ltp      nS  The step of potentiation
//   ltd      nS  The step of depression
// cerebellum_pf_pc
//   peak     ms  The lag at which depression is greatest
// cerebellum_mf_dcn and cerebellum_pc_dcn_symmetric
//   width    ms  The width of the kernel
// cerebellum_pc_dcn_symmetric
//   decay        The share of the weight that each presynaptic spike takes
// cerebellum_pc_dcn_hebbian
//   tau_ltp  ms  Time constant of the kernel where the presynaptic spike comes first
//   tau_ltd  ms  The same, where it comes second
//
// Source: Luque et al. (2016), Equations 5 to 7 and Figure 2. The decay is ours.
#pragma once

#include <numbers>

#include "lif_cell.h"

namespace cerebellum
{

inline constexpr double REACH = 14.0; // time constants

// What all rules have.
struct Rule
{
  double ltp = 0, ltd = 0, w_max = 10;

  void
  fields( auto visit )
  {
    visit( "ltp", ltp, Bound::NOT_NEGATIVE );
    visit( "ltd", ltd, Bound::NOT_NEGATIVE );
    visit( "w_max", w_max, Bound::POSITIVE );
  }
};

// Depression by exp(-x) sin(x)^20, scaled to be 1 when the climbing fibre comes `peak` later.
struct ParallelFibreRule : Rule
{
  static constexpr auto teacher = &LifCell::climbing;
  double peak = 100;

  void
  fields( auto visit )
  {
    Rule::fields( visit );
    visit( "peak", peak, Bound::POSITIVE );
  }

  double per_spike( double ) const { return ltp; }
  double reach_later() const { return ( REACH + 2 ) * peak / std::atan( 20.0 ); }
  double reach_earlier() const { return 0; }

  double
  per_pair( const double lag ) const
  {
    const auto shape = []( const double x ) { return std::exp( -x ) * std::pow( std::sin( x ), 20 ); };
    const double top = std::atan( 20.0 );
    return lag > 0 ? -ltd * shape( top * lag / peak ) / shape( top ) : 0;
  }
};

// A window of exp(-|lag| / width) cos^2(pi lag / 2 width), alike in both orders.
struct WindowRule : Rule
{
  double width = 5;

  void
  fields( auto visit )
  {
    Rule::fields( visit );
    visit( "width", width, Bound::POSITIVE );
  }

  double reach_later() const { return REACH * width; }
  double reach_earlier() const { return REACH * width; }

  double
  window( const double lag ) const
  {
    return std::exp( -std::abs( lag ) / width ) * std::pow( std::cos( std::numbers::pi * lag / ( 2 * width ) ), 2 );
  }
};

// Mossy fibre to nucleus: each spike strengthens, and nearby Purkinje spikes weaken.
struct MossyFibreRule : WindowRule
{
  static constexpr auto teacher = &LifCell::inhibiting;

  double per_spike( double ) const { return ltp; }
  double per_pair( const double lag ) const { return -ltd * window( lag ); }
};

// Purkinje to nucleus: each spike weakens by `ltd` plus the share `decay` of the weight, and nearby
// spikes of the nucleus cell strengthen.
struct SymmetricRule : WindowRule
{
  static constexpr auto teacher = &LifCell::fired;
  double decay = 0;

  void
  fields( auto visit )
  {
    WindowRule::fields( visit );
    visit( "decay", decay, Bound::NOT_NEGATIVE );
  }

  double per_spike( const double weight ) const { return -ltd - decay * weight; }
  double per_pair( const double lag ) const { return ltp * window( lag ); }
};

// Purkinje to nucleus: Purkinje spike first strengthens the inhibition, nucleus spike first weakens it.
struct HebbianRule : Rule
{
  static constexpr auto teacher = &LifCell::fired;
  double tau_ltp = 5, tau_ltd = 5;

  void
  fields( auto visit )
  {
    Rule::fields( visit );
    visit( "tau_ltp", tau_ltp, Bound::POSITIVE );
    visit( "tau_ltd", tau_ltd, Bound::POSITIVE );
  }

  double per_spike( double ) const { return 0; }
  double reach_later() const { return REACH * tau_ltp; }
  double reach_earlier() const { return REACH * tau_ltd; }

  double
  per_pair( const double lag ) const
  {
    return lag > 0 ? ltp * std::exp( -lag / tau_ltp ) : -ltd * std::exp( lag / tau_ltd );
  }
};

}
