// What the synapses of one plastic projection share: their rule. pair_synapse.h lists its parameters.
#pragma once

#include "common_synapse_properties.h"

#include "fields.h"
#include "histories.h"

namespace cerebellum
{

class TabulatedRule : public nest::CommonSynapseProperties
{
public:
  struct Constants
  {
    double sign = 1, w_max = 1e9, per_spike = 0, decay = 0;

    void
    fields( auto visit )
    {
      visit( "sign", sign, Bound::NONE );
      visit( "w_max", w_max, Bound::POSITIVE );
      visit( "per_spike", per_spike, Bound::NONE );
      visit( "decay", decay, Bound::NOT_NEGATIVE );
    }
  };

  long projection = 0, label = nest::UNLABELED_CONNECTION;
  Constants rule;
  std::vector< double > teacher_later, teacher_earlier;
  bool later_only_depresses = true;

  double
  clipped( const double weight ) const
  {
    const double floored = weight > w_min_ ? weight : w_min_;
    return floored < rule.w_max ? floored : rule.w_max;
  }

  void
  get_status( Dictionary& d ) const
  {
    nest::CommonSynapseProperties::get_status( d );
    get_fields( rule, d );
    d[ "projection" ] = projection;
    d[ "label" ] = label;
    d[ "teacher_later" ] = teacher_later;
    d[ "teacher_earlier" ] = teacher_earlier;
  }

  void
  set_status( const Dictionary& d, nest::ConnectorModel& model )
  {
    nest::CommonSynapseProperties::set_status( d, model );
    deferred_updates.settle(); // past spikes count under the rule that held then
    rule = with_fields( rule, d );
    d.update_integer_value( "projection", projection );
    d.update_integer_value( "label", label );
    d.update_value( "teacher_later", teacher_later );
    d.update_value( "teacher_earlier", teacher_earlier );
    later_only_depresses = std::ranges::all_of( teacher_later, []( const double change ) { return change <= 0; } );
    deferred_updates.remember( std::max( teacher_later.size(), teacher_earlier.size() ) );
    for ( auto& [ id, target ] : histories.targets[ projection ] )
    {
      target.sign = rule.sign;
    }
  }

  // NEST visits the synapses only if this is the ID of the visit.
  long
  get_vt_node_id() const
  {
    const WeightBlock* block = deferred_updates.block;
    return deferred_updates.settling or ( block and block->projection == projection ) ? DeferredUpdates::ID : -1;
  }

private:
  double w_min_ = 0; // as a constant, it would make the compiler branch
};

}
