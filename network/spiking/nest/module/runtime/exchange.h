// The arrays that Python and the cells share, so that no status call is needed between steps.
#pragma once

namespace cerebellum
{

inline constexpr long CHANNELS = 64, SIGNALS = 6 * CHANNELS;
inline constexpr double PERIOD_MS = 2; // between exchanges, as in cosim/timing.py

// Static, so that Python's view of it stays valid whatever happens to the kernel.
struct Exchange
{
  double error[ CHANNELS ];      // Python writes, the olive reads
  double correction[ CHANNELS ]; // the readout writes, Python reads
  double signal[ SIGNALS ];      // Python writes, the mossy fibres read
};
inline Exchange exchange;

}
