// What both olive cells share: an error that they read, random numbers, and a dead time.
#pragma once

#include "Random123/philox.h"
#include "cell.h"
#include "exchange.h"
#include "fields.h"

namespace cerebellum
{

template < class Parameters >
class ErrorCell : public CellNode< nest::Node >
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

  void
  move_state( StateRow& row ) override
  {
    row.move( silent_until_ );
  }

protected:
  double
  error() const
  {
    return exchange.error[ channel_ ];
  }

  // A function of seed and step alone: it has no state to save, and no cell disturbs another.
  double
  uniform( const long step ) const
  {
    const r123::Philox2x64::ctr_type counter = { { std::uint64_t( step ), 0 } };
    const r123::Philox2x64::key_type key = { { std::uint64_t( seed_ ) } };
    return ( r123::Philox2x64()( counter, key )[ 0 ] >> 11 ) * 0x1p-53;
  }

  void
  fire_and_rest( const long origin, const long lag )
  {
    silent_until_ = origin + lag + to_steps( p_.t_ref );
    fire( origin, lag );
  }

  Parameters p_;
  long silent_until_ = -1;

private:
  long channel_ = 0, seed_ = 0;
};

}
