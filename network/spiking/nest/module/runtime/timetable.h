// The spikes of all state generators in the order of time, so that an idle one costs nothing.
#pragma once

#include <map>
#include <utility>

#include "cell.h"

namespace cerebellum
{

class Timetable
{
public:
  // The cell is to fire at `steps`, which lie in (0, period], and again every period.
  void
  plan( Cell& cell, const size_t node_id, const long period, std::vector< long > steps )
  {
    plans_[ node_id ] = { &cell, period, std::move( steps ) };
    sorted_ = false;
  }

  // Every generator asks for this, and the first to ask fires all that are due.
  void
  advance( const long origin, const long from, const long to )
  {
    if ( not std::exchange( sorted_, true ) )
    {
      sort( origin + from );
    }
    for ( auto& [ period, cycle ] : cycles_ )
    {
      while ( cycle.start + cycle.spikes[ cycle.next ].step <= origin + to )
      {
        cycle.prefetch();
        const Spike& due = cycle.spikes[ cycle.next ];
        due.cell->fire( origin, cycle.start + due.step - origin - 1 );
        cycle.pass( period );
      }
    }
  }

private:
  struct Plan
  {
    Cell* cell;
    long period;
    std::vector< long > steps;
  };

  struct Spike
  {
    long step;
    Cell* cell;
  };

  struct Cycle
  {
    std::vector< Spike > spikes;
    size_t next = 0;
    long start = 0;

    void
    pass( const long period )
    {
      if ( ++next == spikes.size() )
      {
        next = 0;
        start += period;
      }
    }

    // A cell that fires once a trial has long left the processor's cache.
    void
    prefetch() const
    {
      if ( next + 16 < spikes.size() )
      {
        __builtin_prefetch( spikes[ next + 16 ].cell );
        __builtin_prefetch( &spikes[ next + 16 ].cell->history.spikes );
        __builtin_prefetch( spikes[ next + 8 ].cell->history.spikes.begin() );
        __builtin_prefetch( spikes[ next + 8 ].cell->history.spikes.end() );
      }
    }
  };

  void
  sort( const long now )
  {
    cycles_.clear();
    for ( const auto& [ id, plan ] : plans_ )
    {
      for ( const long step : plan.steps )
      {
        cycles_[ plan.period ].spikes.push_back( { step, plan.cell } );
      }
    }
    for ( auto& [ period, cycle ] : cycles_ )
    {
      std::ranges::stable_sort( cycle.spikes, {}, &Spike::step );
      cycle.start = now - now % period;
      while ( cycle.start + cycle.spikes[ cycle.next ].step <= now )
      {
        cycle.pass( period );
      }
    }
  }

  std::map< size_t, Plan > plans_; // by node ID
  std::map< long, Cycle > cycles_; // by period
  bool sorted_ = false;
};
inline Timetable timetable;

}
