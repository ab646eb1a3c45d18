// cerebellum_granule_synapse: a static synapse onto a cerebellum_granule cell.
//
// It acts as NEST's static_synapse does, but goes straight to the cell's membrane (coincidences.h). Each
// mossy fibre spike reaches many granule cells that stay silent, and fetching them from memory would be
// most of a large network's cost.
//
// Parameters
//   weight  mV  The jump of the cell's potential
//   delay   ms
#pragma once

#include "connection.h"

#include "granule_cell.h"

namespace cerebellum
{

template < class TargetIdentifier >
class GranuleSynapse : public nest::Connection< TargetIdentifier >
{
  using Base = nest::Connection< TargetIdentifier >;

public:
  using CommonPropertiesType = nest::CommonSynapseProperties;

  static constexpr nest::ConnectionModelProperties properties = nest::ConnectionModelProperties::HAS_DELAY
    | nest::ConnectionModelProperties::IS_PRIMARY | nest::ConnectionModelProperties::SUPPORTS_LBL;

  void
  check_connection( nest::Node& source, nest::Node& target, const size_t receptor, const CommonPropertiesType& )
  {
    auto* cell = dynamic_cast< GranuleCell* >( &target );
    if ( not cell or not source.has_proxies() )
    {
      throw nest::IllegalConnection( "This synapse goes from a cell to a cerebellum_granule cell." );
    }
    SpikeReceiver dummy;
    Base::check_connection_( dummy, source, target, receptor );
    membrane_ = cell->membrane();
  }

  [[gnu::always_inline]] bool
  send( nest::Event& event, size_t, const CommonPropertiesType& )
  {
    coincidences.receive( membrane_, model_clock.step_of( event.get_stamp() ) + Base::get_delay_steps(), weight_ );
    return false; // no event was sent, so there is none for a weight recorder
  }

  void
  get_status( Dictionary& d ) const
  {
    Base::get_status( d );
    d[ nest::names::weight ] = weight_;
    d[ nest::names::size_of ] = long( sizeof( *this ) );
  }

  void
  set_status( const Dictionary& d, nest::ConnectorModel& model )
  {
    Base::set_status( d, model );
    d.update_value( nest::names::weight, weight_ );
  }

  void
  set_weight( const double weight )
  {
    weight_ = weight;
  }

private:
  std::uint32_t membrane_ = 0;
  double weight_ = 1;
};

}
