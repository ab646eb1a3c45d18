// cerebellum_state_generator: a granule cell or mossy fibre, which fires at fixed times in each trial.
//
// Parameters
//   spike_times  ms  Rising times within (0, period]
//   period       ms  After which they repeat
//
// Source: the state generators of Luque et al. (2016).
#pragma once

#include "timetable.h"

namespace cerebellum
{

class StateGenerator final : public Timetabled
{
public:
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
    plan( times_ms_, period_ms_ );
  }

  std::vector< double > times_ms_;
  double period_ms_ = 1000.0;
};

}
