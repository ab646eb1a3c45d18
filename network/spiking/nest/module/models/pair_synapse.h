// cerebellum_plastic: a synapse whose weight changes with each presynaptic spike, and with each pair
// of a presynaptic spike and a teaching spike. Its two cells may be ours or stock.
//
// Each projection has its own copy of the model, which holds its rule; network/spiking/rules.py fills it.
//
// Parameters of the model. Weights are in nS, or in pA onto a current-based cell.
//   projection       Its number, under which the teaching spikes are kept (histories.h)
//   label            The `synapse_label` of all its synapses
//   sign             1, or -1 if it inhibits. The rule acts on the size of the weight
//   w_max            The greatest size; the least is 0
//   per_spike        The change at each presynaptic spike
//   decay            The share of the weight that each presynaptic spike takes
//   teacher_later    The change for a pair whose teaching spike arrives 0, 1, 2, ... steps later
//   teacher_earlier  The same, where it arrives so many steps earlier. A tie counts here
//
// Spikes take effect in the order in which they arrive at the target, a teaching spike first in a tie,
// and the weight is clipped to [0, w_max] after each. The updates are deferred until a spike passes,
// or the weight is read or set. Both give the weight as it stands at the start of NEST's current
// slice, so looking at a weight does not change the run.
//
// Source: the form of the rules of Luque et al. (2016), Equations 5 to 7. The decay is ours.
#pragma once

#include "connection.h"

#include "lif_cell.h"
#include "tabulated_rule.h"

namespace cerebellum
{

// Takes the place of NEST's own record of a synapse's target, which has twice the size.
struct SharedTarget
{
  Target* shared = nullptr;

  void
  get_status( Dictionary& d ) const
  {
    if ( shared )
    {
      d[ nest::names::rport ] = long( shared->receptor );
      d[ nest::names::target ] = long( shared->node->get_node_id() );
    }
  }

  nest::Node*
  get_target_ptr( size_t ) const
  {
    return shared->node;
  }

  size_t
  get_rport() const
  {
    return shared->receptor;
  }

  void
  set_target( nest::Node* node )
  {
    shared->node = node;
  }

  void
  set_rport( const size_t receptor )
  {
    if ( shared->node and receptor != shared->receptor )
    {
      throw nest::IllegalConnection( "The plastic synapses of one projection onto a cell share one receptor." );
    }
    shared->receptor = receptor;
  }
};

template < class >
class PairSynapse : public nest::Connection< SharedTarget >
{
  using Base = nest::Connection< SharedTarget >;

public:
  using CommonPropertiesType = TabulatedRule;

  static constexpr nest::ConnectionModelProperties properties = nest::ConnectionModelProperties::HAS_DELAY
    | nest::ConnectionModelProperties::IS_PRIMARY;

  // PyNN finds a projection's synapses by their label, which NEST would store in each.
  long
  get_label() const
  {
    return target_.shared->label;
  }

  void
  check_connection( nest::Node& source, nest::Node& target, const size_t receptor, const TabulatedRule& common )
  {
    check_size( weight_, common );
    if ( not source.has_proxies() or not target.has_proxies() or source.is_off_grid() or target.is_off_grid() )
    {
      throw nest::IllegalConnection( "A plastic synapse joins two cells whose spikes lie on the time grid." );
    }
    Target& shared = histories.targets[ common.projection ][ target.get_node_id() ];
    shared.cell = dynamic_cast< LifCell* >( &target );
    shared.node_id = target.get_node_id();
    shared.sign = common.rule.sign;
    shared.label = common.label;
    target_.shared = &shared;
    SpikeReceiver dummy;
    Base::check_connection_( dummy, source, target, receptor );

    History& history = history_of( source );
    if ( not std::exchange( history.node_id, source.get_node_id() ) )
    {
      history.number = histories.sources.size();
      histories.sources.push_back( &history );
    }
    source_ = history.number;
    next_spike_ = own_spikes().number_of( own_spikes().end() );
    next_teacher_ = shared.teaching.number_of( shared.teaching.end() );
  }

  // What is the same for all the synapses that one spike passes.
  struct Passage
  {
    const SpikeLog& spikes;
    long now, stamp;
    bool is_recorded;
  };

  Passage
  passage_of( const nest::Event& event, const TabulatedRule& common ) const
  {
    return { own_spikes(), model_clock.now(), model_clock.step_of( event.get_stamp() ), bool( common.get_weight_recorder() ) };
  }

  bool
  send( nest::Event& event, const size_t thread, const TabulatedRule& common )
  {
    return send( event, thread, common, passage_of( event, common ) );
  }

  [[gnu::always_inline]] bool
  send( nest::Event& event, const size_t thread, const TabulatedRule& common, const Passage& passage )
  {
    __builtin_prefetch( reinterpret_cast< const char* >( this ) + 2048 ); // the fibres fire in their order in memory
    settle( common, passage.spikes, passage.now );
    LifCell* cell = target_.shared->cell;
    if ( cell and not passage.is_recorded )
    {
      // Straight to the cell, whose type is known: this saves two virtual calls for each event.
      cell->receive( common.rule.sign < 0, passage.stamp + Base::get_delay_steps(), weight_ );
      return false;
    }
    event.set_receiver( *Base::get_target( thread ) );
    event.set_rport( Base::get_rport() );
    event.set_weight( common.rule.sign * weight_ );
    event.set_delay_steps( Base::get_delay_steps() );
    event();
    return true;
  }

  // Called when the deferred updates are applied to all synapses.
  [[gnu::always_inline]] void
  trigger_update_weight( size_t, const std::vector< nest::spikecounter >&, double, const TabulatedRule& common )
  {
    if ( deferred_updates.new_logs )
    {
      const SpikeLog &spikes = own_spikes(), &teacher = target_.shared->teaching;
      next_spike_ = spikes.number_of( spikes.first_after( model_clock.now() - Base::get_delay_steps() ) );
      next_teacher_ = teacher.number_of( teacher.first_after( model_clock.now() ) );
    }
    if ( deferred_updates.settling )
    {
      settle( common, own_spikes(), model_clock.now() );
    }
    if ( deferred_updates.block and deferred_updates.block->projection == common.projection )
    {
      const size_t source = histories.sources[ source_ ]->node_id;
      deferred_updates.block->visit( source, target_.shared->node_id, weight_ );
    }
  }

  void
  get_status( Dictionary& d ) const
  {
    deferred_updates.settle();
    Base::get_status( d );
    d[ nest::names::synapse_label ] = target_.shared ? get_label() : nest::UNLABELED_CONNECTION;
    d[ nest::names::weight ] = target_.shared ? target_.shared->sign * weight_ : weight_;
    d[ nest::names::size_of ] = long( sizeof( *this ) );
  }

  void
  set_status( const Dictionary& d, nest::ConnectorModel& model )
  {
    deferred_updates.settle();
    Base::set_status( d, model );
    if ( long label = 0; d.update_integer_value( nest::names::synapse_label, label )
      and label != static_cast< const TabulatedRule& >( model.get_common_properties() ).label )
    {
      throw nest::BadProperty( "A plastic synapse has the label of its model." );
    }
    if ( double weight = 0; d.update_value( nest::names::weight, weight ) )
    {
      const double size = target_.shared ? target_.shared->sign * weight : std::abs( weight );
      check_size( size, static_cast< const TabulatedRule& >( model.get_common_properties() ) );
      set_weight( size );
    }
  }

  void
  set_weight( const double weight )
  {
    weight_ = std::abs( weight );
  }

  PairSynapse
  from_source_of( const PairSynapse& other ) const
  {
    PairSynapse copy = *this;
    copy.source_ = other.source_;
    copy.next_spike_ = other.next_spike_;
    return copy;
  }

private:
  const SpikeLog&
  own_spikes() const
  {
    return histories.sources[ source_ ]->spikes;
  }

  static void
  check_size( const double size, const TabulatedRule& common )
  {
    if ( not( size >= 0 and size <= common.rule.w_max * ( 1 + 1e-9 ) ) ) // a change of unit may round
    {
      throw nest::BadProperty( "The weight of a plastic synapse must lie between 0 and its rule's w_max." );
    }
  }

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
  sum_earlier( Target& target, const TabulatedRule& common, const long* next, const long arrival )
  {
    if ( std::exchange( target.summed_for, arrival ) != arrival )
    {
      target.sum = sum_pairs( common.teacher_earlier, target.teaching, next, arrival );
    }
    return target.sum;
  }

  // Brings the weight up to this step.
  [[gnu::always_inline]] void
  settle( const TabulatedRule& common, const SpikeLog& spikes, const long now )
  {
    const long *spike = spikes.at( next_spike_ ), *teaching = target_.shared->teaching.at( next_teacher_ );
    const long delay = Base::get_delay_steps();
    double weight = weight_;
    for ( ; spike != spikes.end() and *spike + delay <= now; ++spike )
    {
      const long arrival = *spike + delay;
      if ( teaching != target_.shared->teaching.end() and *teaching <= arrival ) [[unlikely]]
      {
        teach( common, spikes, weight, spike, teaching, arrival );
      }
      const double pairs =
        common.teacher_earlier.empty() ? 0 : sum_earlier( *target_.shared, common, teaching, arrival );
      weight = common.clipped( weight + ( ( common.rule.per_spike - common.rule.decay * weight ) + pairs ) );
    }
    if ( teaching != target_.shared->teaching.end() and *teaching <= now )
    {
      teach( common, spikes, weight, spike, teaching, now );
    }
    weight_ = weight;
    next_spike_ = spikes.number_of( spike );
    next_teacher_ = target_.shared->teaching.number_of( teaching );
  }

  // Applies the teaching spikes up to `until`, each paired with the spikes before `spike`.
  [[gnu::always_inline]] void
  teach( const TabulatedRule& common,
    const SpikeLog& spikes,
    double& weight,
    const long* spike,
    const long*& teaching,
    const long until ) const
  {
    const long* end = target_.shared->teaching.end();
    if ( spike != spikes.begin() )
    {
      // Most teaching spikes reach back to the latest spike alone, and need no sum.
      const long delay = Base::get_delay_steps(), reach = common.teacher_later.size();
      const long latest = spike[ -1 ] + delay, last_reached = std::min( until, latest + reach - 1 );
      const long alone = spike - 1 == spikes.begin() ? latest : std::max( latest, spike[ -2 ] + delay + reach );
      for ( ; teaching != end and *teaching < alone and *teaching <= last_reached; ++teaching )
      {
        weight = common.clipped( weight + sum_pairs( common.teacher_later, spikes, spike, *teaching - delay ) );
      }
      const double* table = common.teacher_later.data();
      if ( common.later_only_depresses and weight <= common.rule.w_max ) // then one clip does for all
      {
        for ( ; teaching != end and *teaching <= last_reached; ++teaching )
        {
          weight += table[ *teaching - latest ];
        }
        weight = common.clipped( weight );
      }
      for ( ; teaching != end and *teaching <= last_reached; ++teaching )
      {
        weight = common.clipped( weight + table[ *teaching - latest ] );
      }
    }
    if ( teaching != end and *teaching <= until )
    {
      teaching = std::upper_bound( teaching, end, until ); // these are out of reach
    }
  }

  // In this order they leave no gap. Their size decides how large a network fits into memory.
  std::uint32_t source_ = 0;
  double weight_ = 0;
  SpikeLog::Number next_spike_ = 0, next_teacher_ = 0;
};

}
