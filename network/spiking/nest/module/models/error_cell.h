// What both olive cells share: an error that they read, random numbers, and a dead time.
#pragma once

#include "Random123/philox.h"
#include "cell.h"
#include "channel_node.h"

namespace cerebellum
{

template < class Parameters >
class ErrorCell : public ChannelNode< CellNode< nest::Node >, Parameters >
{
  using Base = ChannelNode< CellNode< nest::Node >, Parameters >;

public:
  void
  get_status( Dictionary& d ) const override
  {
    Base::get_status( d );
    d[ "seed" ] = seed_;
  }

  void
  set_status( const Dictionary& d ) override
  {
    Base::set_status( d );
    d.update_integer_value( "seed", seed_ );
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
    return exchange.error[ this->channel_ ];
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
    silent_until_ = origin + lag + to_steps( this->p_.t_ref );
    this->fire( origin, lag );
  }

  long silent_until_ = -1;

private:
  long seed_ = 0;
};

}
