// A node's changing numbers, for checkpoints. network/spiking/state.py names them.
#pragma once

namespace cerebellum
{

// Counts all the numbers, and moves as many of them as it has room for.
struct StateRow
{
  double* values;
  long room;
  bool write;
  long count = 0;

  template < class Number >
  void
  move( Number& number )
  {
    if ( count < room and write )
    {
      number = Number( values[ count ] );
    }
    else if ( count < room )
    {
      values[ count ] = number;
    }
    ++count;
  }
};

class Stateful
{
public:
  virtual ~Stateful() = default;

  // Only once NEST is prepared.
  virtual void
  move_state( StateRow& )
  {
  }
};

}
