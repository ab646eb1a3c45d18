// The torques of a force on the hand, where NumPy's calls would cost more than the dynamics.
// plant/arm/integrator/hand_load.py owns the arrays, and fills the Jacobians from roboticstoolbox.

struct Load
{
  long rows, joints, links;
  const long* operated;      // [joints] indices among the links, in rising order
  const double* by_velocity; // [3][3]
  const double* steady;      // [3], the part of the force that does not depend on the velocity
  const double* jacobians;   // [rows][joints][6]
  const double* velocity;    // [rows][links]
  double* needed;            // [rows][links] torques
};

// needed -= J' ( by_velocity J velocity + steady ), for each row.
extern "C" void
relieve( const Load& s )
{
  for ( long row = 0; row < s.rows; ++row )
  {
    const double* jacobian = s.jacobians + row * s.joints * 6;
    double hand[ 3 ] = {};
    for ( long j = 0; j < s.joints; ++j )
    {
      for ( long i = 0; i < 3; ++i )
      {
        hand[ i ] += jacobian[ j * 6 + i ] * s.velocity[ row * s.links + s.operated[ j ] ];
      }
    }
    for ( long i = 0; i < 3; ++i )
    {
      const double* by = s.by_velocity + 3 * i;
      const double force = s.steady[ i ] + by[ 0 ] * hand[ 0 ] + by[ 1 ] * hand[ 1 ] + by[ 2 ] * hand[ 2 ];
      for ( long j = 0; j < s.joints; ++j )
      {
        s.needed[ row * s.links + s.operated[ j ] ] -= jacobian[ j * 6 + i ] * force;
      }
    }
  }
}
