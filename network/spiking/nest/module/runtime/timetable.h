// The spikes of all state generators and mossy fibres in the order of time, so that an idle one costs nothing.
#pragma once

#include <map>
#include <utility>

#include "cell.h"

namespace cerebellum
{

// A cell whose times of firing repeat with a period.
class Timetabled : public CellNode< nest::Node >
{
public:
  virtual void
  fall_due( const long origin, const long lag )
  {
    fire( origin, lag );
  }

protected:
  void plan( const std::vector< double >& times_ms, double period_ms );

private:
  void update( const nest::Time& origin, long from, long to ) override;
};

class Timetable
{
public:
  // The cell is to fire at `steps`, which lie in (0, period], and again every period.
  void
  plan( Timetabled& cell, const size_t node_id, const long period, std::vector< long > steps )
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
        due.cell->fall_due( origin, cycle.start + due.step - origin - 1 );
        cycle.pass( period );
      }
    }
  }

private:
  struct Plan
  {
    Timetabled* cell;
    long period;
    std::vector< long > steps;
  };

  struct Spike
  {
    long step;
    Timetabled* cell;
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

    static const std::vector< nest::Target >&
    targets_of( const nest::Node& cell )
    {
      return nest::kernel().connection_manager.get_remote_targets_of_local_node( 0, cell.get_node_id() - 1 );
    }

    // A cell that fires once a trial has long left the processor's cache.
    [[gnu::always_inline]] void
    prefetch() const
    {
      if ( next + 16 < spikes.size() )
      {
        __builtin_prefetch( spikes[ next + 16 ].cell );
        __builtin_prefetch( &spikes[ next + 16 ].cell->history.spikes );
        __builtin_prefetch( spikes[ next + 8 ].cell->history.spikes.begin() );
        __builtin_prefetch( spikes[ next + 8 ].cell->history.spikes.end() );
        __builtin_prefetch( &targets_of( *spikes[ next + 8 ].cell ) );
        __builtin_prefetch( targets_of( *spikes[ next + 4 ].cell ).data() );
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

inline void
Timetabled::plan( const std::vector< double >& times_ms, const double period_ms )
{
  std::vector< long > steps;
  std::transform( times_ms.begin(), times_ms.end(), std::back_inserter( steps ), to_steps );
  steps.resize( is_frozen() ? 0 : steps.size() );
  timetable.plan( *this, get_node_id(), to_steps( period_ms ), std::move( steps ) );
}

inline void
Timetabled::update( const nest::Time& origin, const long from, const long to )
{
  timetable.advance( model_clock.step_of( origin ), from, to );
}

}
