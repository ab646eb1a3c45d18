#pragma once
#include <algorithm>
#include <cmath>
#include <vector>

using Vector = std::vector< double >;

// A square matrix, and its LU factors with row pivoting. It is stored by columns.
class Factors
{
public:
  explicit Factors( const long size )
    : size_( size )
    , values_( size * size )
    , pivots_( size )
  {
  }

  double&
  at( const long row, const long column )
  {
    return values_[ column * size_ + row ];
  }

  void
  factorise()
  {
    for ( long k = 0; k < size_; ++k )
    {
      const double* first = &at( 0, k );
      const auto smaller = []( double a, double b ) { return std::abs( a ) < std::abs( b ); };
      pivots_[ k ] = std::max_element( first + k, first + size_, smaller ) - first;
      for ( long column = 0; column < size_ and pivots_[ k ] != k; ++column )
      {
        std::swap( at( k, column ), at( pivots_[ k ], column ) );
      }
      const double inverse = at( k, k ) = 1 / at( k, k );
      for ( long row = k + 1; row < size_; ++row )
      {
        at( row, k ) *= inverse;
      }
      for ( long column = k + 1; column < size_; ++column )
      {
        subtract( &at( 0, column ), k, at( k, column ), k + 1, size_ );
      }
    }
  }

  void
  solve( Vector& values )
  {
    for ( long k = 0; k < size_; ++k )
    {
      std::swap( values[ k ], values[ pivots_[ k ] ] );
    }
    for ( long k = 0; k < size_; ++k )
    {
      subtract( values.data(), k, values[ k ], k + 1, size_ );
    }
    for ( long k = size_ - 1; k >= 0; --k )
    {
      subtract( values.data(), k, values[ k ] *= at( k, k ), 0, k );
    }
  }

private:
  void
  subtract( double* from, const long column, const double times, const long first, const long end )
  {
    const double* values = &at( 0, column );
    for ( long row = first; row < end; ++row )
    {
      from[ row ] -= times * values[ row ];
    }
  }

  long size_;
  Vector values_;
  std::vector< long > pivots_;
};
