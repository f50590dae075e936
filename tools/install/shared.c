/* The implementation as a shared library, with the struct layouts of release 1.0.0 however the
   header's have grown. It is for bindings in other languages: a C program compiles the header. */

/* The header's versions of the calls that adapter.h defines make way for them. */
#ifdef IRKPREC_FLOAT
#define irkprec_bytes_f32(...) irkprec__current_bytes(__VA_ARGS__)
#define irkprec_create_f32(...) irkprec__current_create(__VA_ARGS__)
#define irkprec_update_f32(...) irkprec__current_update(__VA_ARGS__)
#define irkprec_update_loads_f32(...) irkprec__current_update_loads(__VA_ARGS__)
#define irkprec_last_f32(...) irkprec__current_last(__VA_ARGS__)
#define irkprec_flow_f32(...) irkprec__current_flow(__VA_ARGS__)
#define irkprec_step_heat_f32(...) irkprec__current_step_heat(__VA_ARGS__)
#define irkprec_assemble_bytes_f32(...) irkprec__current_assemble_bytes(__VA_ARGS__)
#define irkprec_assemble_f32(...) irkprec__current_assemble(__VA_ARGS__)
#define irkprec_mesh_bytes_f32(...) irkprec__current_mesh_bytes(__VA_ARGS__)
#define irkprec_mesh_assemble_f32(...) irkprec__current_mesh_assemble(__VA_ARGS__)
#define irkprec_mesh_load_f32(...) irkprec__current_mesh_load(__VA_ARGS__)
#define irkprec_kronecker_f32(...) irkprec__current_kronecker(__VA_ARGS__)
#define irkprec_gmres_f32(...) irkprec__current_gmres(__VA_ARGS__)
#else
#define irkprec_bytes(...) irkprec__current_bytes(__VA_ARGS__)
#define irkprec_create(...) irkprec__current_create(__VA_ARGS__)
#define irkprec_update(...) irkprec__current_update(__VA_ARGS__)
#define irkprec_update_loads(...) irkprec__current_update_loads(__VA_ARGS__)
#define irkprec_last(...) irkprec__current_last(__VA_ARGS__)
#define irkprec_flow(...) irkprec__current_flow(__VA_ARGS__)
#define irkprec_step_heat(...) irkprec__current_step_heat(__VA_ARGS__)
#define irkprec_assemble_bytes(...) irkprec__current_assemble_bytes(__VA_ARGS__)
#define irkprec_assemble(...) irkprec__current_assemble(__VA_ARGS__)
#define irkprec_mesh_bytes(...) irkprec__current_mesh_bytes(__VA_ARGS__)
#define irkprec_mesh_assemble(...) irkprec__current_mesh_assemble(__VA_ARGS__)
#define irkprec_mesh_load(...) irkprec__current_mesh_load(__VA_ARGS__)
#define irkprec_kronecker(...) irkprec__current_kronecker(__VA_ARGS__)
#define irkprec_gmres(...) irkprec__current_gmres(__VA_ARGS__)
#endif

/* Point sources keep the size that they had, without z. */
#define IRKPREC__FLAT_POINT_SOURCES

#define IRKPREC_IMPLEMENTATION
#include "irkprec.h"
#undef IRKPREC_IMPLEMENTATION

/* In parentheses, a name is safe from the macros above. */
#define RELEASED(name) (irkprec_##name)
#include "adapter.h"

typedef char point_sources_keep_their_size
    [sizeof(irkprec_point_source) == sizeof(released_point_source) ? 1 : -1];
