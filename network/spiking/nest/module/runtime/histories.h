// The spikes that plastic synapses learn from: each cell's own, and those that teach it.
//
// Our cells keep their own history. A stock cell's is kept here, and filled by the tap (tap.h).
#pragma once

#include <map>
#include <set>

#include "deferred_updates.h"
#include "spike_log.h"

namespace cerebellum
{

class History
{
public:
  SpikeLog spikes;
  size_t node_id = 0;       // known once a plastic synapse starts at the cell
  std::uint32_t number = 0; // its place among `Histories::sources`, from then on

  // From now on, each spike is also entered in that log, so many steps later.
  void
  teach( SpikeLog& log, const long delay )
  {
    taught_.push_back( { &log, delay } );
  }

  void
  stop_teaching()
  {
    taught_.clear();
  }

  void
  add( const long step )
  {
    deferred_updates.settle_if_due();
    enter( spikes, step );
    for ( const auto& [ log, delay ] : taught_ )
    {
      enter( *log, step + delay );
    }
  }

  // For a cell that has not fired yet.
  void
  restore( const long* first, const long* last )
  {
    spikes.assign( first, last );
    for ( const auto& [ log, delay ] : taught_ )
    {
      std::for_each( first, last, [ log, delay ]( const long step ) { log->add( step + delay ); } );
    }
  }

private:
  [[gnu::noinline]] static void
  enter( SpikeLog& log, const long step )
  {
    if ( log.oldest() < deferred_updates.oldest_needed() )
    {
      log.forget_before( deferred_updates.oldest_needed() );
    }
    log.add( step );
  }

  std::vector< std::pair< SpikeLog*, long > > taught_;
};

class LifCell;

// What all the synapses of one plastic projection onto one cell share.
struct Target
{
  SpikeLog teaching;       // by their arrival
  LifCell* cell = nullptr; // null for a stock cell
  nest::Node* node = nullptr;
  size_t node_id = 0, receptor = 0;
  long label = 0;
  double sign = 1; // NEST takes an inhibitory weight as negative
  // The latest sum over the teaching spikes. Fibres that fire together all ask for the same one.
  long summed_for = -1;
  double sum = 0;
};

// Maps keep the addresses of their values, which synapses hold on to.
struct Histories
{
  std::map< size_t, History > of_stock_cells;           // by node ID
  std::set< size_t > untapped;                          // those of them that the tap does not hear yet
  std::map< long, std::map< size_t, Target > > targets; // by projection, then by node ID
  std::set< History* > teachers;
  std::vector< const History* > sources; // of plastic synapses, which so need only a short number
};
inline Histories histories;

}
