// The arrays that Python and the cells share, so that no status call is needed between steps.
#pragma once

#include "dictionary.h"
#include "exceptions.h"

namespace cerebellum
{

inline constexpr long CHANNELS = 64, SIGNALS = 6 * CHANNELS;

// Static, so that Python's view of it stays valid whatever happens to the kernel.
struct Exchange
{
  double error[ CHANNELS ];      // Python writes, the olive reads
  double correction[ CHANNELS ]; // the readout writes, Python reads
  double signal[ SIGNALS ];      // Python writes, the mossy fibres read
};
inline Exchange exchange;

inline void
update_channel( const Dictionary& d, long& channel, const long channels = CHANNELS )
{
  long value = channel;
  d.update_integer_value( "channel", value );
  if ( value < 0 or value >= channels )
  {
    throw nest::BadProperty( "channel must be from 0 to " + std::to_string( channels - 1 ) + "." );
  }
  channel = value;
}

}
