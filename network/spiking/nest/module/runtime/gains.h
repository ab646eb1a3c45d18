// The output gains, which act around each period. network/spiking/gain.py owns the arrays.
#pragma once

#include "exchange.h"

namespace cerebellum
{

struct Gains
{
  long channels = 0, steps = 0, step = 0;
  const double* values = nullptr; // [channels]
  double* corrections = nullptr;  // [channels], times the gains
  double* log = nullptr;          // [steps][2][channels], the olive's errors and the nuclei's outputs

  void
  before_period() const
  {
    for ( long n = 0; n < channels; ++n )
    {
      exchange.error[ n ] /= values[ n ];
    }
  }

  // Whether that period ended a trial, so that the log is full.
  bool
  after_period()
  {
    double* row = log + step * 2 * channels;
    for ( long n = 0; n < channels; ++n )
    {
      row[ n ] = exchange.error[ n ];
      row[ channels + n ] = exchange.correction[ n ];
      corrections[ n ] = exchange.correction[ n ] * values[ n ];
    }
    step = step + 1 < steps ? step + 1 : 0;
    return channels and not step;
  }
};
inline Gains gains;

}
