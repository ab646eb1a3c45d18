// NEST's Run without its fixed cost, which would be a sixth of the loop's time.
//
// Each Run writes log messages, reads the processor's timers, and checks that all MPI processes draw
// the same random numbers. This does the rest of it, around NEST's own update of the network. That
// update and its counters are private, which is one reason why NEST is pinned to one release.
#pragma once

#include <string>

#include "clock.h"

namespace cerebellum
{

// An explicit instantiation may name a private member. This one hands it out as `member( Tag() )`.
template < class Tag, auto pointer >
struct Exposed
{
  friend constexpr auto
  member( Tag )
  {
    return pointer;
  }
};

#define CEREBELLUM_EXPOSE( Tag, name ) \
  struct Tag                           \
  {                                    \
  };                                   \
  constexpr auto member( Tag );        \
  template struct Exposed< Tag, &nest::SimulationManager::name >

CEREBELLUM_EXPOSE( StepsToDo, to_do_ );
CEREBELLUM_EXPOSE( FromStep, from_step_ );
CEREBELLUM_EXPOSE( ToStep, to_step_ );
CEREBELLUM_EXPOSE( Simulating, simulating_ );
CEREBELLUM_EXPOSE( Update, update_ );

// For a network that NEST's own Run has stepped since Prepare. Returns null, or what went wrong.
inline const char*
short_run( const long steps )
{
  static std::string failure;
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
    ( simulation.*member( Update() ) )();
    simulation.*member( Simulating() ) = false;
    kernel.io_manager.post_run_hook();
    return nullptr;
  }
  catch ( const std::exception& error )
  {
    return ( failure = error.what() ).c_str();
  }
}

}
