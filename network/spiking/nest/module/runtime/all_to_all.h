// Makes synapses in bulk, as copies of those that NEST has made.
#pragma once

#include <span>

#include "exposed.h"
#include "plastic_loops.h"

namespace cerebellum
{

CEREBELLUM_EXPOSE( Connect, ConnectionManager::connect_ );
CEREBELLUM_EXPOSE( CountSynapse, ConnectionManager::increase_connection_count );
CEREBELLUM_EXPOSE( Connectors, ConnectionManager::connections_ );
CEREBELLUM_EXPOSE( Sources, ConnectionManager::source_table_ );
CEREBELLUM_EXPOSE( Synapses, Connector< Plastic >::C_ );

// NEST's own Connect must just have joined another source to so many targets with this model, and so
// have checked them. Returns how many of the sources are done: it stops at one that NEST refuses.
inline long
connect_more( std::span< const long > sources, const size_t targets, const char* model, const double delay )
{
  auto& kernel = nest::kernel();
  long done = 0;
  try
  {
    const size_t synapse = kernel.model_manager.get_synapse_model_id( model );
    auto& manager = kernel.connection_manager;
    auto& connector = dynamic_cast< nest::Connector< Plastic >& >( *( manager.*member( Connectors() ) )[ 0 ][ synapse ] );
    auto& made = connector.*member( Synapses() );
    std::vector< Plastic > row( made.begin() + ( made.size() - targets ), made.end() );
    nest::Node& first = *row[ 0 ].get_target( 0 );
    const Dictionary defaults;
    for ( const long id : sources )
    {
      nest::Node& source = *kernel.node_manager.get_node_or_proxy( id, 0 );
      ( manager.*member( Connect() ) )( source, first, id, 0, synapse, defaults, delay, NAN ); // checks the source
      const Plastic checked = made[ made.size() - 1 ];
      for ( const Plastic& other : std::span( row ).subspan( 1 ) )
      {
        ( manager.*member( CountSynapse() ) )( 0, synapse );
        made.push_back( other.from_source_of( checked ) );
        ( manager.*member( Sources() ) ).add_source( 0, synapse, id, true );
      }
      ++done;
    }
  }
  catch ( const std::exception& )
  {
  }
  return done;
}

}
