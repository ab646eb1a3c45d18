// Recent spike times, addressed by each spike's number since the start of the simulation.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace cerebellum
{

class SpikeLog
{
public:
  // Numbers are only subtracted from one another, so they may wrap round.
  using Number = std::uint32_t;

  // Keeps the log sorted: NEST delivers the spikes of a slice by sender, not by time.
  void
  add( const long step )
  {
    auto place = steps_.end();
    while ( place != steps_.begin() and place[ -1 ] > step )
    {
      --place;
    }
    steps_.insert( place, step );
  }

  void
  forget_before( const long step )
  {
    const auto kept = std::lower_bound( steps_.begin(), steps_.end(), step );
    forgotten_ += kept - steps_.begin();
    steps_.erase( steps_.begin(), kept );
  }

  void
  assign( const long* first, const long* last )
  {
    steps_.assign( first, last );
  }

  const long*
  begin() const
  {
    return steps_.data();
  }

  const long*
  end() const
  {
    return steps_.data() + steps_.size();
  }

  const long*
  first_after( const long step ) const
  {
    return std::upper_bound( begin(), end(), step );
  }

  const long*
  at( const Number number ) const
  {
    return begin() + Number( number - forgotten_ );
  }

  Number
  number_of( const long* spike ) const
  {
    return forgotten_ + Number( spike - begin() );
  }

private:
  std::vector< long > steps_;
  Number forgotten_ = 0;
};

}
