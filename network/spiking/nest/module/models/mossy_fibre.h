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

#include "channel_node.h"
#include "timetable.h"

namespace cerebellum
{

struct MossyFibreParameters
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

class MossyFibre final : public ChannelNode< Timetabled, MossyFibreParameters, SIGNALS >
{
public:
  void
  fall_due( const long origin, const long lag ) override
  {
    if ( const double signal = exchange.signal[ channel_ ]; p_.low <= signal and signal < p_.high )
    {
      fire( origin, lag );
    }
  }

private:
  void
  check( const MossyFibreParameters& p ) const override
  {
    if ( to_steps( p.phase ) < 1 or p.phase > p.period )
    {
      throw nest::BadProperty( "phase must be a step or more, and no more than period." );
    }
  }

  void
  pre_run_hook() override
  {
    plan( { p_.phase }, p_.period );
  }
};

}
