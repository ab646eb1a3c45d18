// Reaches private members of NEST's kernel, which is one reason why NEST is pinned to one release.
#pragma once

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
  template struct Exposed< Tag, &name >

}
