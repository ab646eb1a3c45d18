// A node's changing numbers, for checkpoints. network/spiking/state.py names them.
#pragma once

#include "node.h"

namespace cerebellum
{

struct StateRow
{
  double* next;
  bool write;

  template < class Number >
  void
  move( Number& number )
  {
    if ( write )
    {
      number = Number( *next++ );
    }
    else
    {
      *next++ = number;
    }
  }
};

class StatefulNode : public nest::Node
{
public:
  // Only once NEST is prepared.
  virtual void
  move_state( StateRow )
  {
  }
};

}
