// NEST's two loops over the synapses of a model, for cerebellum_plastic. NEST's own work out again for
// each synapse what all of them share.
#pragma once

#include "connector_base_impl.h"

#include "pair_synapse.h"

namespace cerebellum
{

using Plastic = PairSynapse< nest::TargetIdentifierPtrRport >;

inline const TabulatedRule&
rule_of( const nest::ConnectorModel* model )
{
  return static_cast< const TabulatedRule& >( model->get_common_properties() );
}

}

// Passes a spike through those of one source, from `first` on. Returns their number.
template <>
inline size_t
nest::Connector< cerebellum::Plastic >::send( const size_t thread,
  const size_t first,
  const std::vector< ConnectorModel* >& models,
  Event& event )
{
  if ( event.is_flush_event() )
  {
    return 0;
  }
  const auto& rule = cerebellum::rule_of( models[ syn_id_ ] );
  auto* synapse = &C_[ first ];
  const auto passage = synapse->passage_of( event, rule );
  for ( size_t n = first;; synapse = ++n % max_block_size ? synapse + 1 : &C_[ n ] )
  {
    event.set_port( n );
    if ( not synapse->is_disabled() and synapse->send( event, thread, rule, passage ) )
    {
      send_weight_event( thread, n, event, rule );
    }
    if ( not synapse->source_has_more_targets() )
    {
      return n + 1 - first;
    }
  }
}

template <>
inline void
nest::Connector< cerebellum::Plastic >::trigger_update_weight( const long visit,
  const size_t thread,
  const std::vector< spikecounter >& spikes,
  const double time,
  const std::vector< ConnectorModel* >& models )
{
  if ( const auto& rule = cerebellum::rule_of( models[ syn_id_ ] ); rule.get_vt_node_id() == visit )
  {
    for ( auto& synapse : C_ )
    {
      synapse.trigger_update_weight( thread, spikes, time, rule );
    }
  }
}
