// A granule cell or mossy fibre: fires at `spike_times` (ms), and again every `period`.
#pragma once

#include <map>
#include <utility>

#include "cell.h"

namespace cerebellum
{

class StateGenerator final : public Cell
{
public:
  // Every generator's next spike, by step and node ID. Updating any one fires all that are due.
  static inline std::map< std::pair< long, size_t >, StateGenerator* > timetable;

  void
  get_status( Dictionary& d ) const override
  {
    d[ "spike_times" ] = times_ms_;
    d[ "period" ] = period_ms_;
  }

  void
  set_status( const Dictionary& d ) override
  {
    auto times = times_ms_;
    double period = period_ms_;
    d.update_value( "spike_times", times );
    d.update_value( "period", period );
    if ( not( period > 0 and std::isfinite( period ) ) )
    {
      throw nest::BadProperty( "period must be positive." );
    }
    long previous = 0;
    for ( const double time : times )
    {
      if ( not( time <= period ) or to_steps( time ) <= previous )
      {
        throw nest::BadProperty( "spike_times must rise by a step or more, within (0, period]." );
      }
      previous = to_steps( time );
    }
    times_ms_ = times;
    period_ms_ = period;
  }

private:
  void
  pre_run_hook() override
  {
    period_ = to_steps( period_ms_ );
    steps_.clear();
    std::transform( times_ms_.begin(), times_ms_.end(), std::back_inserter( steps_ ), to_steps );
    plan_after( nest::kernel().simulation_manager.get_time().get_steps() );
  }

  void
  plan_after( const long step )
  {
    timetable.erase( { next_, get_node_id() } );
    if ( not steps_.empty() )
    {
      const long phase = step % period_;
      const auto later = std::upper_bound( steps_.begin(), steps_.end(), phase );
      next_ = step - phase + ( later == steps_.end() ? period_ + steps_.front() : *later );
      timetable[ { next_, get_node_id() } ] = this;
    }
  }

  void
  update( const nest::Time& origin, long, const long to ) override
  {
    const long start = origin.get_steps();
    while ( not timetable.empty() and timetable.begin()->first.first <= start + to )
    {
      StateGenerator& due = *timetable.begin()->second;
      due.fire( start, due.next_ - start - 1 );
      due.plan_after( due.next_ );
    }
  }

  long next_ = 0;
  long period_ = 1;
  std::vector< long > steps_;
  std::vector< double > times_ms_;
  double period_ms_ = 1000.0;
};

}
