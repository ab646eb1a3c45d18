// An inferior olive cell: a Poisson source driven by the error on its channel.
//
// With y = gain * error it is silent for y <= 0, and otherwise fires at
// min_rate + (max_rate - min_rate) * min(y, 1) Hz.
#pragma once

#include "Random123/philox.h"
#include "cell.h"
#include "exchange.h"
#include "fields.h"

namespace cerebellum
{

class Olive final : public Cell
{
public:
  void
  get_status( Dictionary& d ) const override
  {
    get_fields( p_, d );
    d[ "channel" ] = channel_;
    d[ "seed" ] = seed_;
  }

  void
  set_status( const Dictionary& d ) override
  {
    const Parameters changed = with_fields( p_, d );
    update_channel( d, channel_ );
    d.update_integer_value( "seed", seed_ );
    p_ = changed;
  }

private:
  struct Parameters
  {
    double gain = 1.0, min_rate = 1.0, max_rate = 10.0;

    void
    fields( auto visit )
    {
      visit( "gain", gain, Bound::NONE );
      visit( "min_rate", min_rate, Bound::NOT_NEGATIVE );
      visit( "max_rate", max_rate, Bound::NOT_NEGATIVE );
    }
  };

  void
  pre_run_hook() override
  {
  }

  void
  update( const nest::Time& origin, const long from, const long to ) override
  {
    const double drive = p_.gain * exchange.error[ channel_ ];
    if ( not( drive > 0 ) )
    {
      return;
    }
    const double rate = p_.min_rate + ( p_.max_rate - p_.min_rate ) * std::min( drive, 1.0 );
    const double chance = rate * step_ms() * 1e-3;
    for ( long lag = from; lag < to; ++lag )
    {
      if ( uniform( origin.get_steps() + lag ) < chance )
      {
        fire( origin.get_steps(), lag );
      }
    }
  }

  // A function of seed and step alone: it has no state to save, and no cell disturbs another.
  double
  uniform( const long step ) const
  {
    const r123::Philox2x64::ctr_type counter = { { std::uint64_t( step ), 0 } };
    const r123::Philox2x64::key_type key = { { std::uint64_t( seed_ ) } };
    return ( r123::Philox2x64()( counter, key )[ 0 ] >> 11 ) * 0x1p-53;
  }

  Parameters p_;
  long channel_ = 0;
  long seed_ = 0;
};

}
