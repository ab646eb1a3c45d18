// Makes synapses in bulk, as copies of those that NEST has made.
#pragma once

#include <future>
#include <span>

#include "exposed.h"
#include "plastic_loops.h"

namespace cerebellum
{

CEREBELLUM_EXPOSE( Connect, nest::ConnectionManager::connect_ );
CEREBELLUM_EXPOSE( CountSynapse, nest::ConnectionManager::increase_connection_count );
CEREBELLUM_EXPOSE( Connectors, nest::ConnectionManager::connections_ );
CEREBELLUM_EXPOSE( Synapses, nest::Connector< Plastic >::C_ );
CEREBELLUM_EXPOSE( SynapseBlocks, BlockVector< Plastic >::blockmap_ );
CEREBELLUM_EXPOSE( SynapsesEnd, BlockVector< Plastic >::finish_ );
CEREBELLUM_EXPOSE( SourceTables, nest::ConnectionManager::source_table_ );
CEREBELLUM_EXPOSE( Sources, nest::SourceTable::sources_ );
CEREBELLUM_EXPOSE( SourceBlocks, BlockVector< nest::Source >::blockmap_ );
CEREBELLUM_EXPOSE( SourcesEnd, BlockVector< nest::Source >::finish_ );

// Makes the vector `size` long, which must be no shorter. Two threads share the work, since most of a large
// network's build is the wait for fresh memory.
template < class Blocks, class End, class Item >
void
grow( BlockVector< Item >& items, const size_t size )
{
  auto& blocks = items.*member( Blocks() );
  const size_t had = blocks.size(), needed = size / max_block_size + 1; // the end lies within a block
  std::vector< std::vector< Item > > more( needed - had );
  const auto fill = [ & ]( const size_t from, const size_t to )
  {
    for ( size_t n = from; n < to; ++n )
    {
      more[ n ].resize( max_block_size );
    }
  };
  auto first_half = std::async( fill, 0, more.size() / 2 );
  fill( more.size() / 2, more.size() );
  first_half.get();
  blocks.insert( blocks.end(), std::make_move_iterator( more.begin() ), std::make_move_iterator( more.end() ) );
  items.*member( End() ) = { &items, blocks.end() - 1, blocks.back().begin() + size % max_block_size, blocks.back().end() };
}

// NEST's own Connect must just have joined another source to so many targets with this model, and so
// have checked them. Returns how many of the sources are done: it stops at one that NEST refuses.
inline long
connect_more( std::span< const long > sources, const size_t targets, const char* model, const double delay )
{
  auto& kernel = nest::kernel();
  const size_t synapse = kernel.model_manager.get_synapse_model_id( model );
  auto& manager = kernel.connection_manager;
  auto& connector = dynamic_cast< nest::Connector< Plastic >& >( *( manager.*member( Connectors() ) )[ 0 ][ synapse ] );
  auto& made = connector.*member( Synapses() );
  auto& senders = ( manager.*member( SourceTables() ).*member( Sources() ) )[ 0 ][ synapse ];
  size_t at = made.size();
  const std::vector< Plastic > row( made.begin() + ( at - targets ), made.end() );

  // NEST checks each source by joining it to the first target. Those synapses are then written over.
  try
  {
    const Dictionary defaults;
    for ( const long id : sources )
    {
      nest::Node& source = *kernel.node_manager.get_node_or_proxy( id, 0 );
      ( manager.*member( Connect() ) )( source, *row[ 0 ].get_target( 0 ), id, 0, synapse, defaults, delay, NAN );
    }
  }
  catch ( const nest::KernelException& )
  {
    // The caller hands that source to NEST's own Connect, which raises the error.
  }
  const std::vector< Plastic > checked( made.begin() + at, made.end() );
  for ( size_t n = checked.size() * ( targets - 1 ); n; --n )
  {
    ( manager.*member( CountSynapse() ) )( 0, synapse ); // throws at NEST's limit
  }
  grow< SynapseBlocks, SynapsesEnd >( made, at + checked.size() * targets );
  grow< SourceBlocks, SourcesEnd >( senders, made.size() );
  for ( size_t n = 0; n < checked.size(); ++n )
  {
    for ( const Plastic& other : row )
    {
      made[ at ] = other.from_source_of( checked[ n ] );
      senders[ at++ ] = nest::Source( sources[ n ], true );
    }
  }
  return checked.size();
}

}
