// NEST's headers include <ltdl.h> for this one type. Declaring it here spares users libltdl-dev.
#pragma once

typedef struct lt__handle* lt_dlhandle;
