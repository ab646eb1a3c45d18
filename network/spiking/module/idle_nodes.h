// Spares NEST its visits to idle state generators, which would be half the cost of a run.
//
// Each Run(2 ms) walks NEST's node list four times, frozen nodes included. One generator serves the
// timetable of all, so the others leave that list between Prepare and Cleanup. They still send
// spikes through NEST, but cannot be looked up by ID until they are restored.
#pragma once

#include "state_generator.h"

namespace cerebellum
{

class IdleNodes
{
public:
  void
  skip()
  {
    restore();
    std::vector< nest::Node* > busy;
    bool served = false;
    for ( const auto& entry : list() )
    {
      all_.push_back( entry.get_node() );
      if ( not dynamic_cast< StateGenerator* >( all_.back() ) or not std::exchange( served, true ) )
      {
        busy.push_back( all_.back() );
      }
    }
    replace_list( busy );
  }

  void
  restore()
  {
    if ( not all_.empty() )
    {
      replace_list( std::exchange( all_, {} ) );
    }
  }

private:
  static nest::SparseNodeArray&
  list()
  {
    return const_cast< nest::SparseNodeArray& >( nest::kernel().node_manager.get_local_nodes( 0 ) );
  }

  static void
  replace_list( const std::vector< nest::Node* >& nodes )
  {
    const size_t last_id = list().get_max_node_id();
    list().clear();
    for ( nest::Node* node : nodes )
    {
      list().add_local_node( *node );
    }
    list().set_max_node_id( last_id );
  }

  std::vector< nest::Node* > all_;
};
inline IdleNodes idle_nodes;

}
