// A plastic synapse that follows any rule of rules.h, which lists its parameters, units and source.
//
// Spikes take effect in the order in which they arrive at the target, a teaching spike first in a tie,
// and the weight is clipped to [0, w_max] after each. The updates are deferred until a spike passes,
// or the weight is read or set. Both give the weight as it stands at the start of NEST's current
// slice, so looking at a weight does not change the run.
#pragma once

#include "connection.h"
#include "rules.h"

namespace cerebellum
{

// A rule, with its kernel tabulated at NEST's resolution.
template < class RuleT >
class TabulatedRule : public nest::CommonSynapseProperties
{
public:
  RuleT rule;
  std::vector< double > teacher_later, teacher_earlier; // by the number of steps between the two

  TabulatedRule()
  {
    tabulate();
  }

  void
  get_status( Dictionary& d ) const
  {
    nest::CommonSynapseProperties::get_status( d );
    get_fields( rule, d );
  }

  void
  set_status( const Dictionary& d, nest::ConnectorModel& model )
  {
    nest::CommonSynapseProperties::set_status( d, model );
    deferred_updates.settle(); // past spikes count under the rule that held then
    rule = with_fields( rule, d );
    tabulate();
  }

  void
  calibrate( const nest::TimeConverter& )
  {
    tabulate();
  }

  long
  get_vt_node_id() const
  {
    return DeferredUpdates::ID;
  }

private:
  void
  tabulate()
  {
    const auto fill = [ this ]( std::vector< double >& table, const double reach, const int sign )
    {
      table.resize( to_steps( reach ) );
      for ( size_t steps = 0; steps < table.size(); ++steps )
      {
        table[ steps ] = rule.per_pair( sign * step_ms() * steps );
      }
      deferred_updates.remember( table.size() );
    };
    fill( teacher_later, rule.reach_later(), 1 );
    fill( teacher_earlier, rule.reach_earlier(), -1 );
  }
};

template < class RuleT, class TargetIdentifier >
class PairSynapse : public nest::Connection< TargetIdentifier >
{
  using Base = nest::Connection< TargetIdentifier >;

public:
  using CommonPropertiesType = TabulatedRule< RuleT >;

  static constexpr nest::ConnectionModelProperties properties = nest::ConnectionModelProperties::HAS_DELAY
    | nest::ConnectionModelProperties::IS_PRIMARY | nest::ConnectionModelProperties::SUPPORTS_LBL;

  void
  check_connection( nest::Node& source, nest::Node& target, const size_t receptor, const CommonPropertiesType& )
  {
    source_ = dynamic_cast< const Cell* >( &source );
    const auto* cell = dynamic_cast< const LifCell* >( &target );
    if ( not source_ or not cell )
    {
      throw nest::IllegalConnection(
        "A cerebellar synapse reads its cells' spike logs: it needs a source from this module "
        "and a cerebellum_lif target." );
    }
    SpikeReceiver dummy;
    Base::check_connection_( dummy, source, target, receptor );
    const SpikeLog& teacher = cell->*RuleT::teacher;
    next_spike_ = source_->fired.number_of( source_->fired.end() );
    next_teacher_ = teacher.number_of( teacher.end() );
  }

  [[gnu::always_inline]] bool
  send( nest::Event& event, const size_t thread, const CommonPropertiesType& common )
  {
    __builtin_prefetch( reinterpret_cast< const char* >( this ) + 2048 ); // the fibres fire in their order in memory
    auto& target = static_cast< LifCell& >( *Base::get_target( thread ) );
    settle( target, common );
    // Straight to the cell, whose type is known: this saves two virtual calls for each event.
    target.receive( Base::get_rport(), model_clock.step_of( event.get_stamp() ) + Base::get_delay_steps(), weight_ );
    if ( not common.get_weight_recorder() )
    {
      return false;
    }
    event.set_receiver( target );
    event.set_rport( Base::get_rport() );
    event.set_weight( weight_ );
    event.set_delay_steps( Base::get_delay_steps() );
    return true;
  }

  // Called when the deferred updates are applied to all synapses.
  void
  trigger_update_weight( const size_t thread,
    const std::vector< nest::spikecounter >&,
    double,
    const CommonPropertiesType& common )
  {
    auto& target = static_cast< LifCell& >( *Base::get_target( thread ) );
    if ( deferred_updates.new_logs )
    {
      const SpikeLog &spikes = source_->fired, &teacher = target.*RuleT::teacher;
      next_spike_ = spikes.number_of( spikes.first_after( model_clock.now() - Base::get_delay_steps() ) );
      next_teacher_ = teacher.number_of( teacher.first_after( model_clock.now() ) );
    }
    settle( target, common );
    if ( deferred_updates.block )
    {
      deferred_updates.block->visit( source_->get_node_id(), target.get_node_id(), weight_ );
    }
  }

  void
  get_status( Dictionary& d ) const
  {
    deferred_updates.settle();
    Base::get_status( d );
    d[ nest::names::weight ] = weight_;
    d[ nest::names::size_of ] = long( sizeof( *this ) );
  }

  void
  set_status( const Dictionary& d, nest::ConnectorModel& model )
  {
    deferred_updates.settle();
    Base::set_status( d, model );
    double weight = weight_;
    d.update_value( nest::names::weight, weight );
    set_weight( weight );
  }

  void
  set_weight( const double weight )
  {
    if ( not( weight >= 0 ) )
    {
      throw nest::BadProperty( "weight is a conductance and must not be negative, inhibitory or not." );
    }
    weight_ = weight;
  }

private:
  struct SpikeReceiver : nest::ConnTestDummyNodeBase
  {
    using nest::ConnTestDummyNodeBase::handles_test_event;

    size_t
    handles_test_event( nest::SpikeEvent&, size_t ) override
    {
      return nest::invalid_port;
    }
  };

  // The table summed over the spikes before `next`, by their distance from `step`.
  static double
  sum_pairs( const std::vector< double >& table, const SpikeLog& log, const long* next, const long step )
  {
    double sum = 0;
    while ( next != log.begin() and size_t( step - *--next ) < table.size() )
    {
      sum += table[ step - *next ];
    }
    return sum;
  }

  // The pairs of a spike with the teacher's spikes before `next`.
  static double
  sum_earlier( LifCell& target, const CommonPropertiesType& common, const long* next, const long arrival )
  {
    auto& latest = target.latest_sum;
    if ( latest.arrival != arrival or latest.rule != &common )
    {
      latest = { &common, arrival, sum_pairs( common.teacher_earlier, target.*RuleT::teacher, next, arrival ) };
    }
    return latest.sum;
  }

  [[gnu::always_inline]] void
  settle( LifCell& target, const CommonPropertiesType& common )
  {
    const SpikeLog& spikes = source_->fired;
    const SpikeLog& teacher = target.*RuleT::teacher;
    const long *spike = spikes.at( next_spike_ ), *teaching_spike = teacher.at( next_teacher_ );
    const long delay = Base::get_delay_steps(), now = model_clock.now();
    const double* table = common.teacher_later.data();
    const long reach = common.teacher_later.size();
    const double top = common.rule.w_max;
    double weight = weight_;
    const auto change = [ & ]( const double by )
    {
      const double raw = weight + by, floored = raw > 0 ? raw : 0;
      weight = floored < top ? floored : top;
    };

    while ( true )
    {
      const long arrival = spike == spikes.end() ? now + 1 : *spike + delay, until = std::min( arrival, now );
      if ( teaching_spike != teacher.end() and *teaching_spike <= until and spike != spikes.begin() )
      {
        // Most teaching spikes reach back to the latest spike alone, and need no sum.
        const long latest = spike[ -1 ] + delay, last_reached = std::min( until, latest + reach - 1 );
        const long alone = spike - 1 == spikes.begin() ? latest : std::max( latest, spike[ -2 ] + delay + reach );
        for ( ; teaching_spike != teacher.end() and *teaching_spike <= last_reached; ++teaching_spike )
        {
          change( *teaching_spike >= alone ? table[ *teaching_spike - latest ]
                                           : sum_pairs( common.teacher_later, spikes, spike, *teaching_spike - delay ) );
        }
      }
      if ( teaching_spike != teacher.end() and *teaching_spike <= until )
      {
        teaching_spike = std::upper_bound( teaching_spike, teacher.end(), until ); // these are out of reach
      }
      if ( arrival > now )
      {
        break;
      }
      const bool either_order = common.rule.reach_earlier() > 0;
      change( common.rule.per_spike( weight )
        + ( either_order ? sum_earlier( target, common, teaching_spike, arrival ) : 0 ) );
      ++spike;
    }
    weight_ = weight;
    next_spike_ = spikes.number_of( spike );
    next_teacher_ = teacher.number_of( teaching_spike );
  }

  double weight_ = 0;
  const Cell* source_ = nullptr;
  SpikeLog::Number next_spike_ = 0, next_teacher_ = 0;
};

template < class T >
using ParallelFibreSynapse = PairSynapse< ParallelFibreRule, T >;
template < class T >
using MossyFibreSynapse = PairSynapse< MossyFibreRule, T >;
template < class T >
using SymmetricSynapse = PairSynapse< SymmetricRule, T >;
template < class T >
using HebbianSynapse = PairSynapse< HebbianRule, T >;

}
