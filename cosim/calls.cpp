// Calls between Python and compiled code that are made in every step, where ctypes and NumPy would cost
// more than the work. cosim/compiled.py and cosim/shortcuts/in_place.py own the arguments.
#include <algorithm>

// From Python's stable ABI. They are declared here, so that the install needs no header of Python's.
struct PyObject;
struct PyMethodDef
{
  const char* name;
  PyObject* ( *function )( PyObject* self, PyObject* );
  int flags;
  const char* doc;
};
constexpr int METH_NOARGS = 4;
extern "C"
{
  PyObject* PyCFunction_NewEx( PyMethodDef*, PyObject* self, PyObject* module );
  PyObject* PyObject_CallNoArgs( PyObject* );
  PyObject* PyLong_FromLong( long );
  PyObject* PyTuple_GetItem( PyObject*, long );
  long PyTuple_Size( PyObject* );
  char* PyBytes_AsString( PyObject* );
  void Py_DecRef( PyObject* );
}

struct Call
{
  int ( *function )( void* );
  void* argument;
};

static PyObject*
make_call( PyObject* owned, PyObject* )
{
  const auto& call = *reinterpret_cast< const Call* >( PyBytes_AsString( PyTuple_GetItem( owned, 0 ) ) );
  return PyLong_FromLong( call.function( call.argument ) );
}

// `owned` is a tuple: the bytes of a `Call`, then whatever must live as long.
extern "C" PyObject*
builtin( PyObject* owned )
{
  static PyMethodDef method { "compiled_call", make_call, METH_NOARGS, nullptr };
  return PyCFunction_NewEx( &method, owned, nullptr );
}

struct Loop
{
  long channels, commands, state_size;
  double* error;             // [channels], the controller's input
  const double* correction;  // [commands], its output
  double* command;           // [commands], the plant's input
  const double* state;       // [state_size], its output
  const double* feedforward; // [trial's steps][commands]
  double* corrections;       // the same
  double* states;            // [trial's steps + 1][state_size]
};

// False if one of the tuple's functions raised an exception, which ctypes then passes on.
static bool
call_each( PyObject* functions )
{
  for ( long n = 0, count = PyTuple_Size( functions ); n < count; ++n )
  {
    PyObject* result = PyObject_CallNoArgs( PyTuple_GetItem( functions, n ) );
    if ( not result )
    {
      return false;
    }
    Py_DecRef( result );
  }
  return true;
}

// As `exchange` in cosim/clock.py. `errors` is [steps][channels].
extern "C" void
exchange( const Loop& s, PyObject* correct, PyObject* move, const long start, const long steps, const double* errors )
{
  for ( long step = start; step < start + steps; ++step, errors += s.channels )
  {
    std::copy_n( errors, s.channels, s.error );
    if ( not call_each( correct ) )
    {
      return;
    }
    for ( long n = 0, at = step * s.commands; n < s.commands; ++n, ++at )
    {
      s.corrections[ at ] = s.correction[ n ];
      s.command[ n ] = s.feedforward[ at ] + s.correction[ n ];
    }
    if ( not call_each( move ) )
    {
      return;
    }
    std::copy_n( s.state, s.state_size, s.states + ( step + 1 ) * s.state_size );
  }
}
