// NEST's Run without its fixed cost, which would be a quarter of the loop's time.
//
// Each Run writes log messages, reads the processor's timers, checks that all MPI processes draw the
// same random numbers, and starts a team of threads. This calls only what one thread needs in each
// slice.
#pragma once

#include <string>

#include "clock.h"
#include "exposed.h"

namespace cerebellum
{

CEREBELLUM_EXPOSE( StepsToDo, nest::SimulationManager::to_do_ );
CEREBELLUM_EXPOSE( FromStep, nest::SimulationManager::from_step_ );
CEREBELLUM_EXPOSE( ToStep, nest::SimulationManager::to_step_ );
CEREBELLUM_EXPOSE( Simulating, nest::SimulationManager::simulating_ );
CEREBELLUM_EXPOSE( Update, nest::SimulationManager::update_ );
CEREBELLUM_EXPOSE( AdvanceTime, nest::SimulationManager::advance_time_ );

// For a network whose cells talk through spikes and currents alone.
inline void
run_slice( nest::KernelManager& kernel )
{
  auto& simulation = kernel.simulation_manager;
  const long from = simulation.get_from_step(), to = simulation.get_to_step();
  if ( from == 0 )
  {
    kernel.event_delivery_manager.deliver_events( 0 );
  }
  for ( const auto& entry : kernel.node_manager.get_local_nodes( 0 ) )
  {
    if ( nest::Node* node = entry.get_node(); not node->is_frozen() )
    {
      node->update( simulation.get_slice_origin(), from, to );
    }
  }
  if ( to == kernel.connection_manager.get_min_delay() )
  {
    kernel.event_delivery_manager.gather_spike_data();
  }
  ( simulation.*member( AdvanceTime() ) )();
  kernel.io_manager.post_step_hook();
}

inline std::string failure; // of the last call that failed

// For a network that NEST's own Run has stepped since Prepare. Returns whether it went well.
inline bool
short_run( const long steps )
{
  auto& kernel = nest::kernel();
  auto& simulation = kernel.simulation_manager;
  try
  {
    kernel.io_manager.pre_run_hook();
    kernel.event_delivery_manager.reset_counters();
    simulation.*member( StepsToDo() ) = steps;
    simulation.*member( ToStep() ) =
      std::min( simulation.*member( FromStep() ) + steps, kernel.connection_manager.get_min_delay() );
    simulation.*member( Simulating() ) = true;
    const auto& connections = kernel.connection_manager;
    if ( connections.secondary_connections_exist() or not connections.has_primary_connections()
      or kernel.sp_manager.is_structural_plasticity_enabled() )
    {
      ( simulation.*member( Update() ) )();
    }
    while ( simulation.*member( StepsToDo() ) > 0 )
    {
      run_slice( kernel );
    }
    simulation.*member( Simulating() ) = false;
    kernel.io_manager.post_run_hook();
    return true;
  }
  catch ( const std::exception& error )
  {
    failure = error.what();
    return false;
  }
}

}
