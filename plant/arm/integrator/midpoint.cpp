// The arithmetic of the midpoint rule, where NumPy's calls would cost more than the dynamics.
// plant/arm/integrator/midpoint.py has the method, owns the arrays, and fills the torques from roboticstoolbox.
#include <cmath>

constexpr long MAX_JOINTS = 32; // as in plant/arm/design.py

struct Stepper
{
  long joints, links; // operated, and all
  double step_s, friction_speed, tolerance;
  const long* operated;    // [joints] indices among the links
  const double* coulomb;   // [joints]
  const double* command;   // [joints]
  double* last_command;    // [joints], NaN before the first step
  double* state;           // [3][joints]
  double* middle;          // [3][links], the state predicted for the middle of the step
  const double* needed;    // [links] torques, for that state
  const double* mass_rows; // [joints][links] torques, for a unit acceleration of each joint
  double* factor;          // [joints][joints], Cholesky's of the mass matrix
};

extern "C" void
predict( Stepper& s )
{
  const double half = s.step_s / 2;
  for ( long j = 0; j < s.joints; ++j )
  {
    const double q = s.state[ j ], v = s.state[ s.joints + j ], a = s.state[ 2 * s.joints + j ];
    double* middle = s.middle + s.operated[ j ];
    middle[ 0 ] = q + half * ( v + half * a / 2 );
    middle[ s.links ] = v + half * a;
    middle[ 2 * s.links ] = a;
  }
}

extern "C" void
factorise( Stepper& s )
{
  const long n = s.joints;
  for ( long i = 0; i < n; ++i )
  {
    for ( long j = 0; j <= i; ++j )
    {
      double rest = s.mass_rows[ i * s.links + s.operated[ j ] ];
      for ( long k = 0; k < j; ++k )
      {
        rest -= s.factor[ i * n + k ] * s.factor[ j * n + k ];
      }
      s.factor[ i * n + j ] = i == j ? std::sqrt( rest ) : rest / s.factor[ j * n + j ];
    }
  }
}

// From torques to accelerations, in place.
static void
solve( const Stepper& s, double* values )
{
  const long n = s.joints;
  for ( long i = 0; i < n; ++i )
  {
    for ( long k = 0; k < i; ++k )
    {
      values[ i ] -= s.factor[ i * n + k ] * values[ k ];
    }
    values[ i ] /= s.factor[ i * n + i ];
  }
  for ( long i = n - 1; i >= 0; --i )
  {
    for ( long k = i + 1; k < n; ++k )
    {
      values[ i ] -= s.factor[ k * n + i ] * values[ k ];
    }
    values[ i ] /= s.factor[ i * n + i ];
  }
}

// Returns 0, and leaves the state as it is, if the prediction was too far out.
extern "C" int
advance( Stepper& s )
{
  const long n = s.joints;
  double change[ MAX_JOINTS ], unexplained[ MAX_JOINTS ]; // of the acceleration
  for ( long i = 0; i < n; ++i )
  {
    const double speed = s.middle[ s.links + s.operated[ i ] ];
    const double friction = s.coulomb[ i ] * std::tanh( speed / s.friction_speed );
    change[ i ] = s.command[ i ] - s.needed[ s.operated[ i ] ] - friction;
    unexplained[ i ] = change[ i ] - ( s.command[ i ] - s.last_command[ i ] );
    s.last_command[ i ] = s.command[ i ];
  }
  solve( s, change );
  solve( s, unexplained );
  for ( long i = 0; i < n; ++i )
  {
    if ( s.step_s * std::abs( unexplained[ i ] ) > s.tolerance or not std::isfinite( change[ i ] ) )
    {
      return 0;
    }
  }
  for ( long i = 0; i < n; ++i )
  {
    double &q = s.state[ i ], &v = s.state[ n + i ], &a = s.state[ 2 * n + i ];
    a += change[ i ];
    q += s.step_s * ( v + s.step_s * a / 2 );
    v += s.step_s * a;
  }
  predict( s );
  return 1;
}
