// Status dictionaries for plain structs of numbers.
//
// A struct lists its numbers once, in `fields( visit )`, each with its name and lower bound.
#pragma once

#include <cmath>

#include "dictionary.h"
#include "exceptions.h"

namespace cerebellum
{

enum class Bound
{
  NONE,
  NOT_NEGATIVE,
  POSITIVE
};

template < class Struct >
void
get_fields( Struct values, Dictionary& d )
{
  values.fields( [ & ]( const char* name, double& value, Bound ) { d[ name ] = value; } );
}

// Returns a changed copy, so that a refused dictionary changes nothing.
template < class Struct >
Struct
with_fields( Struct values, const Dictionary& d )
{
  values.fields(
    [ & ]( const std::string name, double& value, const Bound bound )
    {
      d.update_value( name, value );
      if ( not std::isfinite( value ) )
      {
        throw nest::BadProperty( name + " must be finite." );
      }
      if ( bound == Bound::POSITIVE and value <= 0 )
      {
        throw nest::BadProperty( name + " must be positive." );
      }
      if ( bound == Bound::NOT_NEGATIVE and value < 0 )
      {
        throw nest::BadProperty( name + " must not be negative." );
      }
    } );
  return values;
}

}
