cmake_minimum_required(VERSION 3.18)
project(cerebellum_cosim LANGUAGES CXX)

# Without fused multiply-add, every build rounds alike.
add_compile_options(-O2 -Wall -ffp-contract=off -fno-semantic-interposition)

foreach(part midpoint radau hand_load)
  add_library(${part} MODULE plant/arm/integrator/${part}.cpp)
  set_target_properties(${part} PROPERTIES CXX_STANDARD 20)
  install(TARGETS ${part} LIBRARY DESTINATION plant)
endforeach()
target_compile_options(radau PRIVATE -O3)

add_library(calls MODULE cosim/calls.cpp)
install(TARGETS calls LIBRARY DESTINATION cosim)

add_subdirectory(network/spiking/nest/module)

# An editable install puts the checkout on Python's path; see install/backend.py.
if(LINK_TO_CHECKOUT)
  file(WRITE "${PROJECT_BINARY_DIR}/cerebellum_cosim.pth" "${PROJECT_SOURCE_DIR}\n")
  install(FILES "${PROJECT_BINARY_DIR}/cerebellum_cosim.pth" DESTINATION .)
endif()
