// What the nodes share that read or write an entry of the arrays in exchange.h.
#pragma once

#include "exchange.h"
#include "fields.h"

namespace cerebellum
{

template < class Base, class Parameters, long channels = CHANNELS >
class ChannelNode : public Base
{
public:
  void
  get_status( Dictionary& d ) const override
  {
    get_fields( p_, d );
    d[ "channel" ] = channel_;
  }

  // A refused value changes nothing.
  void
  set_status( const Dictionary& d ) override
  {
    const Parameters changed = with_fields( p_, d );
    check( changed );
    long channel = channel_;
    d.update_integer_value( "channel", channel );
    if ( channel < 0 or channel >= channels )
    {
      throw nest::BadProperty( "channel must be from 0 to " + std::to_string( channels - 1 ) + "." );
    }
    channel_ = channel;
    p_ = changed;
  }

protected:
  // Throws if the values do not go together.
  virtual void
  check( const Parameters& ) const
  {
  }

  Parameters p_;
  long channel_ = 0;
};

}
