// The membranes of all granule cells. One is worked on only when a spike reaches it.
//
// Between inputs the potential decays to rest, so it can reach the threshold only at an input.
#pragma once

#include <bit>
#include <map>

#include "cell.h"

namespace cerebellum
{

// Potentials are in mV above rest, and times in steps.
struct RestingMembrane
{
  double v = 0;
  long known_at = 0;    // the step at which v holds
  long deaf_until = -1; // the last step of the refractory period
  float threshold = 1;
  std::int32_t decay = 0; // its table in `Coincidences`
};

class Coincidences
{
public:
  std::vector< RestingMembrane > membranes;

  // Before the first run, when all delays are known.
  void
  fit_delays()
  {
    const auto& connections = nest::kernel().connection_manager;
    inputs_.resize( std::bit_ceil( size_t( connections.get_min_delay() + connections.get_max_delay() + 1 ) ) );
    ring_mask_ = inputs_.size() - 1;
  }

  std::uint32_t
  enrol( Cell& cell )
  {
    membranes.emplace_back();
    cells_.push_back( &cell );
    return membranes.size() - 1;
  }

  // Cells with the same two times share a table.
  std::int32_t
  table_for( const double tau_ms, const double refractory_ms )
  {
    const auto key = std::pair( tau_ms, refractory_ms );
    const auto [ entry, is_new ] = numbers_.try_emplace( key, tables_.size() );
    if ( is_new )
    {
      Table& table = tables_.emplace_back( to_steps( refractory_ms ), step_ms() / tau_ms );
      for ( long steps = 0; steps < TABULATED; ++steps )
      {
        table.kept[ steps ] = std::exp( -steps * table.step_per_tau );
      }
    }
    return entry->second;
  }

  [[gnu::always_inline]] void
  receive( const std::uint32_t index, const long arrival, const double jump )
  {
    inputs_[ arrival & ring_mask_ ].push_back( { index, jump } );
  }

  double
  potential( const RestingMembrane& m, const long step ) const
  {
    const long steps = step - m.known_at;
    const Table& table = tables_[ m.decay ];
    if ( steps < TABULATED )
    {
      return m.v * table.kept[ steps ];
    }
    const double exponent = steps * table.step_per_tau;
    return exponent < 50 ? m.v * std::exp( -exponent ) : 0;
  }

  // Every cell asks for this, and the first to ask serves them all.
  void
  advance( const long origin, const long from, const long to )
  {
    if ( std::exchange( stepped_to_, origin + to ) == origin + to )
    {
      return;
    }
    for ( long lag = from; lag < to; ++lag )
    {
      const long step = origin + lag + 1;
      std::vector< Input >& arriving = inputs_[ step & ring_mask_ ];
      for ( size_t n = 0; n < arriving.size(); ++n )
      {
        __builtin_prefetch( &membranes[ arriving[ std::min( n + 24, arriving.size() - 1 ) ].index ] );
        const auto [ index, jump ] = arriving[ n ];
        RestingMembrane& m = membranes[ index ];
        if ( step > m.deaf_until )
        {
          m.v = potential( m, step ) + jump;
          m.known_at = step;
          if ( m.v >= m.threshold )
          {
            roused_.push_back( index );
          }
        }
      }
      for ( const std::uint32_t index : roused_ ) // inhibition may have come after the excitation
      {
        if ( RestingMembrane& m = membranes[ index ]; m.v >= m.threshold )
        {
          m.v = 0;
          m.deaf_until = step + tables_[ m.decay ].refractory_steps;
          cells_[ index ]->fire( origin, lag );
        }
      }
      arriving.clear();
      roused_.clear();
    }
  }

private:
  static constexpr long TABULATED = 512;

  struct Input
  {
    std::uint32_t index;
    double jump;
  };

  struct Table
  {
    long refractory_steps;
    double step_per_tau;
    double kept[ TABULATED ];
  };

  std::vector< std::vector< Input > > inputs_; // a ring, by arrival step
  std::vector< Cell* > cells_;
  std::vector< std::uint32_t > roused_;
  std::vector< Table > tables_;
  std::map< std::pair< double, double >, std::int32_t > numbers_;
  long ring_mask_ = 0, stepped_to_ = -1;
};
inline Coincidences coincidences;

}
