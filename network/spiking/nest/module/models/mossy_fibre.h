// cerebellum_mossy_fibre: a fibre that fires regularly while a signal lies in its bin.
//
// It fires at phase, phase + period, and so on, whenever low <= signal < high at that time.
//
// Parameters
//   channel      Which of the shared signals it reads (exchange.h), from 0
//   low, high    The edges of its bin, in the signal's unit
//   period   ms  The time between its spikes
//   phase    ms  The first time at which it may fire, within (0, period]
//
// Source: bins of the arm's state, as in Abadia et al. (2021). The phases are ours.
#pragma once

#include "exchange.h"
#include "fields.h"
#include "timetable.h"

namespace cerebellum
{

class MossyFibre final : public Timetabled
{
public:
  void
  get_status( Dictionary& d ) const override
  {
    get_fields( p_, d );
    d[ "channel" ] = channel_;
  }

  void
  set_status( const Dictionary& d ) override
  {
    const Parameters changed = with_fields( p_, d );
    if ( to_steps( changed.phase ) < 1 or changed.phase > changed.period )
    {
      throw nest::BadProperty( "phase must be a step or more, and no more than period." );
    }
    update_channel( d, channel_, SIGNALS );
    p_ = changed;
  }

  void
  fall_due( const long origin, const long lag ) override
  {
    if ( const double signal = exchange.signal[ channel_ ]; p_.low <= signal and signal < p_.high )
    {
      fire( origin, lag );
    }
  }

private:
  struct Parameters
  {
    double low = 0, high = 1, period = 20, phase = 1;

    void
    fields( auto visit )
    {
      visit( "low", low, Bound::NONE );
      visit( "high", high, Bound::NONE );
      visit( "period", period, Bound::POSITIVE );
      visit( "phase", phase, Bound::POSITIVE );
    }
  };

  void
  pre_run_hook() override
  {
    plan( { p_.phase }, p_.period );
  }

  Parameters p_;
  long channel_ = 0;
};

}
