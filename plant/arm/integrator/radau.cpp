// The arithmetic of the adaptive integrator. plant/arm/integrator/radau.py describes the method, owns the arrays,
// and fills in the torques from roboticstoolbox whenever a call here returns a request for them.
#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <tuple>

#include "factors.h"

namespace
{
// Radau IIA with three stages: their times within a step, and the weights that integrate to each.
constexpr long STAGES = 3;
const double ROOT6 = std::sqrt( 6.0 );
const double NODE[ STAGES ] = { ( 4 - ROOT6 ) / 10, ( 4 + ROOT6 ) / 10, 1 };
const double WEIGHT[ STAGES ][ STAGES ] = {
  { ( 88 - 7 * ROOT6 ) / 360, ( 296 - 169 * ROOT6 ) / 1800, ( -2 + 3 * ROOT6 ) / 225 },
  { ( 296 + 169 * ROOT6 ) / 1800, ( 88 + 7 * ROOT6 ) / 360, ( -2 - 3 * ROOT6 ) / 225 },
  { ( 16 - ROOT6 ) / 36, ( 16 + ROOT6 ) / 36, 1.0 / 9 },
};

constexpr long MAX_HALVINGS = 20, MAX_ROUNDS = 8, MAX_NEWTON_ROUNDS = 30;
constexpr double MASS_HOLDS_FOR = 0.05; // rad or m, of any joint

enum Request : long
{
  GAVE_UP = -1,
  DONE = 0,
  STAGE_TORQUES = 1,
  MASS_MATRIX = 2
};

// As `_Problem` in plant/arm/integrator/radau.py.
struct Problem
{
  long joints, links;    // operated, and all
  long parts;            // of a period, each of which is the longest step
  long max_attempts;     // at a step, in one period
  long reference_steps;  // 0 if there is no spring
  double period_s, friction_speed;
  double tightest, loosest, stretch_share, step_factor; // of the tolerances
  const long* operated;    // [joints] indices among the links
  const double* coulomb;   // [joints]
  const double* viscous;   // [joints]
  const double* limit;     // [joints] on command and spring together
  const double* stiffness; // [joints][joints]
  const double* damping;   // [joints][joints]
  const double* reference; // [reference_steps + 1][3][joints]
  const double* command;   // [joints]
  double* state;           // [3][joints]
  double* stages;          // [3][STAGES][links] position, velocity and acceleration
  const double* needed;    // [STAGES][links] torques, for those states
  double* poses;           // [joints][links] one pose, repeated
  const double* mass_rows; // [joints][links] torques, for a unit acceleration of each joint there
};

// The product of a stage's distances from the other two.
double
span_of( const long stage )
{
  return ( NODE[ stage ] - NODE[ ( stage + 1 ) % STAGES ] ) * ( NODE[ stage ] - NODE[ ( stage + 2 ) % STAGES ] );
}

// A stage's share in the parabola through all three, at a time in units of the step.
double
share_of( const long stage, const double time )
{
  return ( time - NODE[ ( stage + 1 ) % STAGES ] ) * ( time - NODE[ ( stage + 2 ) % STAGES ] ) / span_of( stage );
}

// Arrays of the stages are [STAGES][joints].
class Radau
{
public:
  explicit Radau( const Problem& problem )
    : p_( problem )
    , n_( problem.joints )
    , factors_( STAGES * n_ )
    , mass_( n_ * n_ )
  {
    for ( Vector* each : { &q_, &v_, &a_, &bias_, &load_, &slope_, &free_, &factored_slope_, &factored_free_, &work_,
            &evaluated_v_, &last_torque_, &last_a_ } )
    {
      each->resize( STAGES * n_ );
    }
    wanted_.resize( ( STAGES + 1 ) * 2 * n_ );
    first_v_.resize( n_ );
    first_load_.resize( n_ );
    error_.resize( 2 * n_ );
    for ( long j = 0; j < n_; ++j )
    {
      linear_ = linear_ and p_.coulomb[ j ] == 0 and std::isinf( p_.limit[ j ] );
    }
  }

  // Forgets all of the past, so that a trial depends on its first state and its commands alone.
  void
  reset()
  {
    period_ = halvings_ = 0;
    last_h_ = 0;
    mass_is_due_ = true;
    for ( long i = 0; i < STAGES; ++i )
    {
      std::copy_n( p_.state + 2 * n_, n_, &a_[ i * n_ ] );
    }
  }

  Request
  begin_period()
  {
    done_ = attempts_ = 0;
    std::copy_n( p_.state + n_, n_, first_v_.begin() );
    return attempt_step();
  }

  Request
  go_on()
  {
    return asked_ == MASS_MATRIX ? take_mass() : take_torques();
  }

private:
  Request
  attempt_step()
  {
    if ( mass_is_due_ )
    {
      for ( long row = 0; row < n_; ++row )
      {
        to_links( p_.state, p_.poses + row * p_.links );
      }
      return asked_ = MASS_MATRIX;
    }
    if ( ++attempts_ > p_.max_attempts or halvings_ > MAX_HALVINGS )
    {
      return GAVE_UP;
    }
    h_ = p_.period_s / ( p_.parts << halvings_ );
    rounds_ = 0;
    interpolate_reference();
    double stretch = 0;
    for ( long k = 0; p_.reference_steps and k < n_; ++k )
    {
      stretch = std::max( stretch, std::abs( wanted_[ STAGES * 2 * n_ + k ] - p_.state[ k ] ) );
    }
    iteration_tolerance_ = std::clamp( p_.stretch_share * stretch, p_.tightest, p_.loosest );
    step_tolerance_ = p_.step_factor * std::sqrt( iteration_tolerance_ );
    if ( last_h_ > 0 )
    {
      predict_bias();
      if ( not solve_stages() )
      {
        return reject( 1 );
      }
    }
    else
    {
      integrate_stages();
    }
    return ask_torques();
  }

  Request
  take_mass()
  {
    for ( long j = 0; j < n_; ++j )
    {
      from_links( p_.mass_rows + j * p_.links, &mass_[ j * n_ ] );
    }
    mass_is_due_ = false;
    mass_age_ = spare_rounds_ = 0;
    factored_h_ = 0;
    return attempt_step();
  }

  Request
  ask_torques()
  {
    double* row = p_.stages;
    for ( const Vector* each : { &q_, &v_, &a_ } )
    {
      for ( long i = 0; i < STAGES; ++i, row += p_.links )
      {
        to_links( each->data() + i * n_, row );
      }
    }
    evaluated_v_ = v_;
    return asked_ = STAGE_TORQUES;
  }

  // One round of the iteration: the toolbox's torques correct the bias, and the stages follow.
  Request
  take_torques()
  {
    for ( long i = 0; i < STAGES; ++i )
    {
      from_links( p_.needed + i * p_.links, &bias_[ i * n_ ] );
      add_product( mass_.data(), &a_[ i * n_ ], -1, &bias_[ i * n_ ] );
      for ( long j = 0; j < n_; ++j )
      {
        bias_[ i * n_ + j ] -= p_.viscous[ j ] * v_[ i * n_ + j ];
      }
    }
    const bool solved = solve_stages();
    for ( long k = 0; k < STAGES * n_; ++k )
    {
      work_[ k ] = v_[ k ] - evaluated_v_[ k ];
    }
    const double moved = size_of( work_.data(), STAGES ) / iteration_tolerance_;
    const double rate = ++rounds_ == 1 ? 0.5 : moved / moved_; // the first is a cautious guess
    moved_ = moved;
    if ( solved and rate < 1 and moved * rate / ( 1 - rate ) < 1 )
    {
      return judge_step();
    }
    if ( solved and rate <= 0.5 and rounds_ < MAX_ROUNDS )
    {
      return ask_torques();
    }
    mass_is_due_ = mass_age_ > 0;
    return reject( mass_is_due_ ? 0 : 1 );
  }

  Request
  judge_step()
  {
    const double error = step_error() / step_tolerance_; // halving the step leaves an eighth
    if ( not( error <= 1 ) )
    {
      return reject( error < 8 ? 1 : 2 );
    }
    std::copy_n( &q_[ 2 * n_ ], n_, p_.state );
    std::copy_n( &v_[ 2 * n_ ], n_, p_.state + n_ );
    last_h_ = h_;
    last_a_ = a_;
    last_torque_ = bias_;
    for ( long i = 0; i < STAGES; ++i )
    {
      add_product( mass_.data(), &a_[ i * n_ ], 1, &last_torque_[ i * n_ ] );
    }

    // A new mass matrix costs about as much as a round for every three joints.
    fewest_rounds_ = mass_age_++ ? std::min( fewest_rounds_, rounds_ ) : rounds_;
    spare_rounds_ += rounds_ - fewest_rounds_;
    mass_is_due_ = STAGES * spare_rounds_ > n_;
    for ( long j = 0; j < n_; ++j )
    {
      mass_is_due_ |= std::abs( p_.state[ j ] - p_.poses[ p_.operated[ j ] ] ) > MASS_HOLDS_FOR;
    }

    done_ += 1L << ( MAX_HALVINGS - halvings_ );
    if ( halvings_ and error < 0.08 and done_ % ( 2L << ( MAX_HALVINGS - halvings_ ) ) == 0 )
    {
      --halvings_;
    }
    if ( done_ < p_.parts << MAX_HALVINGS )
    {
      return attempt_step();
    }
    for ( long j = 0; j < n_; ++j )
    {
      p_.state[ 2 * n_ + j ] = ( p_.state[ n_ + j ] - first_v_[ j ] ) / p_.period_s;
    }
    ++period_;
    return DONE;
  }

  Request
  reject( const long halvings )
  {
    halvings_ += halvings;
    for ( long i = 0; i < STAGES; ++i )
    {
      std::copy_n( last_h_ > 0 ? &last_a_[ 2 * n_ ] : p_.state + 2 * n_, n_, &a_[ i * n_ ] );
    }
    return attempt_step();
  }

  // The velocity error that the trapezoid rule would make, from the acceleration's curvature. No
  // stage lies in the first 15% of the step, so friction and clipping are checked there apart.
  double
  step_error()
  {
    double *curved = error_.data(), *missed = curved + n_;
    std::fill( error_.begin(), error_.end(), 0.0 );
    for ( long i = 0; i < STAGES; ++i )
    {
      const double weight = h_ / 6 / span_of( i );
      for ( long j = 0; j < n_; ++j )
      {
        curved[ j ] += weight * a_[ i * n_ + j ];
      }
    }
    if ( size_of( curved, 1 ) > 0.08 * step_tolerance_ )
    {
      damp( curved );
    }
    if ( not linear_ )
    {
      load_at( p_.state, p_.state + n_, STAGES, first_load_.data(), work_.data(), work_.data() + n_ );
      for ( long j = 0; j < n_; ++j )
      {
        double defect = first_load_[ j ];
        for ( long i = 0; i < STAGES; ++i )
        {
          defect -= share_of( i, 0 ) * load_[ i * n_ + j ];
        }
        work_[ j ] = work_[ n_ + j ] = work_[ 2 * n_ + j ] = NODE[ 0 ] * h_ * defect;
      }
      factors_.solve( work_ );
      std::copy_n( &work_[ 2 * n_ ], n_, missed );
      damp( missed );
    }
    return size_of( error_.data(), 2 );
  }

  // What damping leaves of a velocity error after one step.
  void
  damp( double* error )
  {
    std::fill( work_.begin(), work_.end(), 0.0 );
    for ( long i = 0; i < STAGES; ++i )
    {
      add_product( mass_.data(), error, 1, &work_[ i * n_ ] );
    }
    factors_.solve( work_ );
    std::copy_n( &work_[ 2 * n_ ], n_, error );
  }

  // The greatest of some velocities, each against 1 + its joint's speed. NaN counts as infinite.
  double
  size_of( const double* velocities, const long rows ) const
  {
    double size = 0;
    for ( long j = 0; j < n_; ++j )
    {
      double greatest = 0;
      for ( long row = 0; row < rows; ++row )
      {
        const double value = velocities[ row * n_ + j ];
        greatest = std::isnan( value ) ? INFINITY : std::max( greatest, std::abs( value ) );
      }
      size = std::max( size, greatest / ( 1 + std::abs( p_.state[ n_ + j ] ) ) );
    }
    return size;
  }

  // Carries the last step's bias on along its parabola.
  void
  predict_bias()
  {
    work_ = last_torque_;
    std::fill( bias_.begin(), bias_.end(), 0.0 );
    for ( long k = 0; k < STAGES; ++k )
    {
      add_product( mass_.data(), &last_a_[ k * n_ ], -1, &work_[ k * n_ ] );
      for ( long i = 0; i < STAGES; ++i )
      {
        const double share = share_of( k, 1 + NODE[ i ] * h_ / last_h_ );
        for ( long j = 0; j < n_; ++j )
        {
          bias_[ i * n_ + j ] += share * work_[ k * n_ + j ];
        }
      }
    }
  }

  // Newton's method on mass * acceleration + bias + load = 0 at each stage.
  bool
  solve_stages()
  {
    integrate_stages();
    for ( long round = 0; round < MAX_NEWTON_ROUNDS; ++round )
    {
      for ( long i = 0, k = 0; i < STAGES; ++i, k += n_ )
      {
        load_at( &q_[ k ], &v_[ k ], i, &load_[ k ], &slope_[ k ], &free_[ k ] );
        std::transform( &load_[ k ], &load_[ k ] + n_, &bias_[ k ], &work_[ k ], std::plus() );
        add_product( mass_.data(), &a_[ k ], 1, &work_[ k ] );
      }
      factorise_if_changed();
      factors_.solve( work_ );
      const double taken = linear_ ? 1 : share_before_reversal();
      for ( long k = 0; k < STAGES * n_; ++k )
      {
        a_[ k ] -= taken * work_[ k ];
      }
      integrate_stages();
      if ( linear_ or h_ * size_of( work_.data(), STAGES ) < 0.1 * iteration_tolerance_ )
      {
        return true;
      }
    }
    return false;
  }

  // Newton's method would jump to and fro over the steep part of friction, so it stops there.
  double
  share_before_reversal() const
  {
    double share = 1;
    for ( long i = 0; i < STAGES; ++i )
    {
      for ( long j = 0; j < n_; ++j )
      {
        const double speed = v_[ i * n_ + j ], drop = h_ * weighted( work_, i, j );
        if ( p_.coulomb[ j ] > 0 and std::abs( speed ) > p_.friction_speed / 2 and drop / speed > 1 )
        {
          share = std::min( share, speed / drop );
        }
      }
    }
    return share;
  }

  // Friction, less the clipped sum of command and spring. `slope` is friction's against the speed,
  // and `free` is 0 where the torque is clipped, or else 1.
  void
  load_at( const double* q, const double* v, const long stage, double* load, double* slope, double* free )
  {
    std::copy_n( p_.command, n_, load );
    if ( p_.reference_steps )
    {
      const double* wanted = &wanted_[ stage * 2 * n_ ];
      std::transform( wanted, wanted + n_, q, slope, std::minus() );
      std::transform( wanted + n_, wanted + 2 * n_, v, free, std::minus() );
      add_product( p_.stiffness, slope, 1, load );
      add_product( p_.damping, free, 1, load );
    }
    for ( long j = 0; j < n_; ++j )
    {
      const double sign = p_.coulomb[ j ] > 0 ? std::tanh( v[ j ] / p_.friction_speed ) : 0;
      slope[ j ] = p_.viscous[ j ] + p_.coulomb[ j ] / p_.friction_speed * ( 1 - sign * sign );
      free[ j ] = std::abs( load[ j ] ) <= p_.limit[ j ];
      const double applied = std::clamp( load[ j ], -p_.limit[ j ], p_.limit[ j ] );
      load[ j ] = p_.viscous[ j ] * v[ j ] + p_.coulomb[ j ] * sign - applied;
    }
  }

  void
  factorise_if_changed()
  {
    bool same = factored_h_ == h_ and ( linear_ or free_ == factored_free_ );
    for ( long k = 0; same and not linear_ and k < STAGES * n_; ++k )
    {
      const double inertia = mass_[ k % n_ * ( n_ + 1 ) ];
      same = h_ * std::abs( slope_[ k ] - factored_slope_[ k ] ) < 0.01 * ( inertia + h_ * slope_[ k ] );
    }
    if ( same )
    {
      return;
    }
    for ( long i = 0; i < STAGES; ++i )
    {
      for ( long k = 0; k < STAGES; ++k )
      {
        double twice = 0;
        for ( long m = 0; m < STAGES; ++m )
        {
          twice += h_ * h_ * WEIGHT[ i ][ m ] * WEIGHT[ m ][ k ];
        }
        const double once = h_ * WEIGHT[ i ][ k ];
        for ( long row = 0; row < n_; ++row )
        {
          for ( long column = 0, e = row * n_; column < n_; ++column, ++e )
          {
            const double spring = free_[ i * n_ + row ] * ( once * p_.damping[ e ] + twice * p_.stiffness[ e ] );
            factors_.at( i * n_ + row, k * n_ + column ) = ( i == k ) * mass_[ e ] + spring;
          }
          factors_.at( i * n_ + row, k * n_ + row ) += once * slope_[ i * n_ + row ];
        }
      }
    }
    factors_.factorise();
    factored_h_ = h_;
    factored_slope_ = slope_;
    factored_free_ = free_;
  }

  void
  integrate_stages()
  {
    for ( auto [ to, rates, first ] : { std::tuple( &v_, &a_, p_.state + n_ ), std::tuple( &q_, &v_, p_.state ) } )
    {
      for ( long i = 0; i < STAGES; ++i )
      {
        for ( long j = 0; j < n_; ++j )
        {
          ( *to )[ i * n_ + j ] = first[ j ] + h_ * weighted( *rates, i, j );
        }
      }
    }
  }

  // The spring's rest position and velocity at each stage and then at the step's start: a cubic
  // between the period's ends. After the movement it rests at the last position.
  void
  interpolate_reference()
  {
    for ( long i = 0; p_.reference_steps and i <= STAGES; ++i )
    {
      const bool moving = period_ < p_.reference_steps;
      const double* from = p_.reference + std::min( period_, p_.reference_steps ) * 3 * n_;
      const double* to = from + moving * 3 * n_;
      const double start = done_ / static_cast< double >( p_.parts << MAX_HALVINGS );
      const double s = start + ( i < STAGES ? NODE[ i ] * h_ / p_.period_s : 0 );
      for ( long j = 0; j < n_; ++j )
      {
        const double mean = ( to[ j ] - from[ j ] ) / p_.period_s, v0 = moving * from[ n_ + j ];
        const double v1 = moving * to[ n_ + j ], second = 3 * mean - 2 * v0 - v1, third = v0 + v1 - 2 * mean;
        wanted_[ 2 * i * n_ + j ] = from[ j ] + p_.period_s * s * ( v0 + s * ( second + s * third ) );
        wanted_[ ( 2 * i + 1 ) * n_ + j ] = v0 + s * ( 2 * second + 3 * s * third );
      }
    }
  }

  double
  weighted( const Vector& rates, const long stage, const long j ) const
  {
    const double* weight = WEIGHT[ stage ];
    return weight[ 0 ] * rates[ j ] + weight[ 1 ] * rates[ n_ + j ] + weight[ 2 ] * rates[ 2 * n_ + j ];
  }

  void
  add_product( const double* matrix, const double* vector, const double times, double* sum ) const
  {
    for ( long row = 0; row < n_; ++row, matrix += n_ )
    {
      sum[ row ] += times * std::inner_product( matrix, matrix + n_, vector, 0.0 );
    }
  }

  void
  to_links( const double* values, double* links ) const
  {
    for ( long j = 0; j < n_; ++j )
    {
      links[ p_.operated[ j ] ] = values[ j ];
    }
  }

  void
  from_links( const double* links, double* values ) const
  {
    for ( long j = 0; j < n_; ++j )
    {
      values[ j ] = links[ p_.operated[ j ] ];
    }
  }

  const Problem p_;
  const long n_;
  bool linear_ = true; // no Coulomb friction and no clipping
  Request asked_ = DONE;

  long period_ = 0, done_ = 0; // the second in units of the shortest step
  long halvings_ = 0, attempts_ = 0, rounds_ = 0;
  double h_ = 0, step_tolerance_ = 0, iteration_tolerance_ = 0, moved_ = 0;
  Vector q_, v_, a_, evaluated_v_, wanted_, first_v_;
  Vector bias_; // the toolbox's torque, less mass * acceleration and viscous friction
  Vector load_, first_load_, slope_, free_, work_, error_;

  double last_h_ = 0; // these three are of the last step taken
  Vector last_torque_, last_a_;

  Factors factors_;
  double factored_h_ = 0;
  Vector factored_slope_, factored_free_, mass_;
  bool mass_is_due_ = true;
  long mass_age_ = 0, fewest_rounds_ = 0, spare_rounds_ = 0;
};
}

extern "C"
{
  void*
  create( const Problem* problem )
  {
    return new Radau( *problem );
  }

  void
  destroy( void* radau )
  {
    delete static_cast< Radau* >( radau );
  }

  void
  reset( void* radau )
  {
    static_cast< Radau* >( radau )->reset();
  }

  int
  begin_period( void* radau )
  {
    return static_cast< Radau* >( radau )->begin_period();
  }

  int
  go_on( void* radau )
  {
    return static_cast< Radau* >( radau )->go_on();
  }
}
