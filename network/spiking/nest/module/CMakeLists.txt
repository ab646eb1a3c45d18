find_package(Python REQUIRED COMPONENTS Interpreter)
find_package(OpenMP REQUIRED)

# The NEST wheel's nest-config names the machine that built it, so the headers are found directly.
function(find_python_package name folder)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
      "import importlib.util as u; print(u.find_spec('${name}').submodule_search_locations[0])"
    OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "The Python package '${name}' is needed to build the NEST module.")
  endif()
  set(${folder} "${found}" PARENT_SCOPE)
endfunction()
find_python_package(nest NEST_FOLDER)
find_python_package(libboost_headers BOOST_FOLDER)

# Nothing of NEST's is linked: `import nest` has made its symbols global, OpenMP's included.
add_library(cerebellum_module MODULE module.cpp)
set_target_properties(cerebellum_module PROPERTIES PREFIX "" VISIBILITY_INLINES_HIDDEN ON)
target_compile_features(cerebellum_module PRIVATE cxx_std_20)
target_include_directories(cerebellum_module PRIVATE models runtime)
target_include_directories(cerebellum_module SYSTEM PRIVATE
  "${NEST_FOLDER}/include/nest" "${BOOST_FOLDER}/include" compat)
# The wheel uses the old std::string ABI.
target_compile_definitions(cerebellum_module PRIVATE NDEBUG _GLIBCXX_USE_CXX11_ABI=0)
target_compile_options(cerebellum_module PRIVATE ${OpenMP_CXX_FLAGS})

install(TARGETS cerebellum_module LIBRARY DESTINATION network/spiking)
