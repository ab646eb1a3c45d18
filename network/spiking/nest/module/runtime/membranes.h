// The membranes of all integrate-and-fire cells, stepped four at a time with vector instructions.
//
//   C_m dV/dt = g_L (E_L - V) + g_ex (E_ex - V) + g_in (E_in - V) + I        [pF, nS, mV, ms, pA]
//
// Each step solves this exactly for the conductances' means over the step, with the second term of
// the Magnus series for their decline within it. That is stable for the nucleus cell's 2 pF. With
// the start-of-step conductance, or even the means alone, the cells would fire too fast.
#pragma once

#include <bit>
#include <deque>

#include "cell.h"

// The processor's widest vectors are chosen when the module loads. All widths round alike.
#if not defined( __x86_64__ ) or not defined( __GLIBC__ ) or defined( __clang__ )
#define CEREBELLUM_VECTORISED
#elif __GNUC__ >= 12
#define CEREBELLUM_VECTORISED [[gnu::target_clones( "arch=x86-64-v4", "avx2", "default" )]]
#else
#define CEREBELLUM_VECTORISED [[gnu::target_clones( "avx2", "default" )]]
#endif

namespace cerebellum
{

inline constexpr int LANES = 4;
typedef double Lanes __attribute__( ( vector_size( LANES * sizeof( double ) ), aligned( LANES * sizeof( double ) ) ) );

struct Conductances
{
  Lanes value, reversal, decay, mean_share, step_per_tau;

  void
  calibrate( const int lane, const double tau, const double reversal_mv )
  {
    reversal[ lane ] = reversal_mv;
    step_per_tau[ lane ] = step_ms() / tau;
    decay[ lane ] = std::exp( -step_per_tau[ lane ] );
    mean_share[ lane ] = ( 1 - decay[ lane ] ) / step_per_tau[ lane ];
  }
};

// A lane without a cell has all its numbers at zero, and stays below its threshold.
struct MembraneBlock
{
  struct Input
  {
    Lanes excitation, inhibition, current;
  };

  Lanes v, refractory_left, injected;
  Conductances ex, in;
  Lanes leak, rest, reset, bias, threshold = Lanes {} + 1, refractory_steps, step_per_capacitance;
  std::vector< Input > inputs; // a ring, by arrival step
  Cell* cells[ LANES ];
  bool is_metered;
};

class Membranes
{
public:
  long ring_mask = 0;

  std::pair< MembraneBlock*, int >
  enrol( Cell& cell )
  {
    const auto& connections = nest::kernel().connection_manager;
    ring_mask = std::bit_ceil( size_t( connections.get_min_delay() + connections.get_max_delay() + 1 ) ) - 1;
    const int lane = cells_++ % LANES;
    if ( lane == 0 )
    {
      blocks_.emplace_back().inputs.resize( ring_mask + 1 );
    }
    blocks_.back().cells[ lane ] = &cell;
    return { &blocks_.back(), lane };
  }

  // Every cell asks for this, and the first to ask steps them all.
  void
  advance( const long origin, const long from, const long to )
  {
    if ( std::exchange( stepped_to_, origin + to ) != origin + to )
    {
      for ( MembraneBlock& block : blocks_ )
      {
        advance_block( block, ring_mask, origin, from, to );
      }
    }
  }

private:
  CEREBELLUM_VECTORISED static void
  advance_block( MembraneBlock& b, const long ring_mask, const long origin, const long from, const long to )
  {
    constexpr double SERIES_BELOW = 0.5; // where the series is good to 1e-8
    Lanes v = b.v, refractory_left = b.refractory_left;
    Lanes ex = b.ex.value < 1e-100 ? 0 : b.ex.value, in = b.in.value < 1e-100 ? 0 : b.in.value; // denormals are slow
    for ( long lag = from; lag < to; ++lag )
    {
      MembraneBlock::Input& arriving = b.inputs[ ( origin + lag + 1 ) & ring_mask ];
      const Lanes g_ex = ex * b.ex.mean_share, g_in = in * b.in.mean_share;
      ex = ex * b.ex.decay + arriving.excitation;
      in = in * b.in.decay + arriving.inhibition;
      const Lanes current = b.bias + b.injected;
      b.injected = arriving.current;
      arriving = MembraneBlock::Input {};

      const Lanes g = b.leak + g_ex + g_in, x = g * b.step_per_capacitance;
      const Lanes pull = b.leak * b.rest + g_ex * b.ex.reversal + g_in * b.in.reversal + current;
      const Lanes ex_lost = g_ex * b.ex.step_per_tau, in_lost = g_in * b.in.step_per_tau;
      Lanes decline = ( ( ex_lost + in_lost ) * pull - ( ex_lost * b.ex.reversal + in_lost * b.in.reversal ) * g )
        * b.step_per_capacitance * ( 1. / 12 );
      const Lanes square = x * x;
      Lanes share = ( ( 1 - x * ( 1. / 2 ) ) + square * ( 1. / 6 - x * ( 1. / 24 ) ) ) // of ( 1 - exp( -x ) ) / x
        + square * square * ( ( 1. / 120 - x * ( 1. / 720 ) ) + square * ( 1. / 5040 - x * ( 1. / 40320 ) ) );
      if ( const auto stiff = x >= SERIES_BELOW; stiff[ 0 ] | stiff[ 1 ] | stiff[ 2 ] | stiff[ 3 ] )
      {
        for ( int lane = 0; lane < LANES; ++lane )
        {
          if ( stiff[ lane ] )
          {
            share[ lane ] = ( 1 - std::exp( -x[ lane ] ) ) / x[ lane ];
            decline[ lane ] /= 1 + square[ lane ] / 60; // keeps the term bounded when the membrane outruns the step
          }
        }
      }

      const auto held = refractory_left > 0;
      v = held ? v : v + ( pull + decline - g * v ) * ( b.step_per_capacitance * share );
      refractory_left = held ? refractory_left - 1 : refractory_left;
      if ( const auto fires = v >= b.threshold; fires[ 0 ] | fires[ 1 ] | fires[ 2 ] | fires[ 3 ] )
      {
        v = fires ? b.reset : v;
        refractory_left = fires ? b.refractory_steps : refractory_left;
        for ( int lane = 0; lane < LANES; ++lane )
        {
          if ( fires[ lane ] )
          {
            b.cells[ lane ]->fire( origin, lag );
          }
        }
      }
      if ( b.is_metered )
      {
        b.v = v;
        b.ex.value = ex;
        b.in.value = in;
        for ( int lane = 0; lane < LANES and b.cells[ lane ]; ++lane )
        {
          b.cells[ lane ]->show_meters( origin + lag );
        }
      }
    }
    b.v = v;
    b.refractory_left = refractory_left;
    b.ex.value = ex;
    b.in.value = in;
  }

  std::deque< MembraneBlock > blocks_;
  long cells_ = 0, stepped_to_ = -1;
};
inline Membranes membranes;

}
