! irkprec.h for Fortran 2018, in double and without its last section, "Parts". The header documents
! every name. Each component starts at zero, which is its default. Give a pointer as c_loc(array)
! and a callback as c_funloc(procedure). A solver is a type(c_ptr), and v may be left out for heat.
module irkprec
    use, intrinsic :: iso_c_binding
    implicit none
    private :: text_at

    integer, parameter :: irkprec_real = c_double

    enum, bind(c)
        enumerator :: IRKPREC_OK, IRKPREC_NULL_ARENA, IRKPREC_NULL_DESC, IRKPREC_NULL_SOLVER
        enumerator :: IRKPREC_NULL_U, IRKPREC_NULL_V, IRKPREC_NULL_ARGUMENT, IRKPREC_SHORT_ARENA
        enumerator :: IRKPREC_TOO_LARGE, IRKPREC_LEFT_OUT, IRKPREC_BAD_PROBLEM
        enumerator :: IRKPREC_BAD_EQUATION, IRKPREC_BAD_FAMILY, IRKPREC_BAD_STAGES
        enumerator :: IRKPREC_BAD_PRECONDITIONER, IRKPREC_BAD_PIVOT, IRKPREC_BAD_RTOL
        enumerator :: IRKPREC_BAD_RESTART, IRKPREC_BAD_MAX_ITERATIONS, IRKPREC_BAD_THREADS
        enumerator :: IRKPREC_BAD_DAMPING, IRKPREC_BAD_CELLS, IRKPREC_BAD_BOX, IRKPREC_BAD_RADIUS
        enumerator :: IRKPREC_BAD_FIELD, IRKPREC_BAD_ALPHA, IRKPREC_BAD_ALPHA_Y, IRKPREC_BAD_BETA
        enumerator :: IRKPREC_BAD_CAPACITY, IRKPREC_BAD_SOURCE, IRKPREC_BAD_SIDE_KIND
        enumerator :: IRKPREC_BAD_SIDE_VALUE, IRKPREC_BAD_TRANSFER, IRKPREC_BAD_POINT_SOURCE
        enumerator :: IRKPREC_BAD_SCALE, IRKPREC_MASS_STRUCTURE, IRKPREC_STIFFNESS_STRUCTURE
        enumerator :: IRKPREC_MASS_VALUE, IRKPREC_STIFFNESS_VALUE, IRKPREC_MASS_DIAGONAL
        enumerator :: IRKPREC_STIFFNESS_DIAGONAL, IRKPREC_MASS_TRIANGLE, IRKPREC_STIFFNESS_TRIANGLE
        enumerator :: IRKPREC_BAD_DIRICHLET_ROWS, IRKPREC_BAD_DIRICHLET_VALUE, IRKPREC_BAD_LOAD
        enumerator :: IRKPREC_BAD_CALLBACKS, IRKPREC_CALLBACK_FAILED, IRKPREC_BAD_MESH
        enumerator :: IRKPREC_BAD_MESH_POINT, IRKPREC_BAD_TRIANGLE_INDEX
        enumerator :: IRKPREC_DEGENERATE_TRIANGLE, IRKPREC_BAD_EDGE, IRKPREC_BAD_UPDATE
        enumerator :: IRKPREC_HALF_UPDATED, IRKPREC_BAD_TIME, IRKPREC_BAD_DT, IRKPREC_BAD_U
        enumerator :: IRKPREC_BAD_V, IRKPREC_BAD_VECTOR, IRKPREC_BAD_SHIFT, IRKPREC_NOT_FINITE
        enumerator :: IRKPREC_NO_CONVERGENCE, IRKPREC_RTOL_UNREACHABLE, IRKPREC_DT_TOO_LARGE
        enumerator :: IRKPREC_BAD_T_END, IRKPREC_BAD_TOLERANCE, IRKPREC_BAD_DT_MAX
        enumerator :: IRKPREC_BAD_MAX_STEPS, IRKPREC_TOLERANCE_UNREACHABLE, IRKPREC_DT_TOO_SMALL
        enumerator :: IRKPREC_TOO_MANY_STEPS, IRKPREC_STOPPED, IRKPREC_NO_STEADY_STATE
        enumerator :: IRKPREC_NO_STEP, IRKPREC_LOADS_CHANGED, IRKPREC_NEEDS_GRID
        enumerator :: IRKPREC_NEEDS_MATRICES, IRKPREC_NEEDS_HEAT, IRKPREC_NEEDS_WAVE
        enumerator :: IRKPREC_OUTSIDE_GRID, IRKPREC_BAD_LINEAR, IRKPREC_BAD_INVERSE
        enumerator :: IRKPREC_TOO_WIDE, IRKPREC_SINGULAR, IRKPREC_DIVERGED, IRKPREC_STALLED
        enumerator :: IRKPREC_UNSTABLE, IRKPREC_MOVED, IRKPREC_REPEATED_TRIANGLE, IRKPREC_BAD_LINE
        enumerator :: IRKPREC_BAD_DIMENSION, IRKPREC_BAD_COORDINATES, IRKPREC_BAD_ALPHA_Z
        enumerator :: IRKPREC_BAD_MATERIALS, IRKPREC_BAD_MATERIAL, IRKPREC_BAD_SURFACE
        enumerator :: IRKPREC_NO_SOLID, IRKPREC_IN_EMPTY_CELL, IRKPREC_NEEDS_Z, IRKPREC_NEEDS_EMPTY
        enumerator :: IRKPREC_BAD_CURVE, IRKPREC_BAD_LATENT_HEAT, IRKPREC_BAD_EMISSIVITY
        enumerator :: IRKPREC_BAD_UNIT, IRKPREC_BELOW_ABSOLUTE_ZERO, IRKPREC_BAD_JACOBIAN
        enumerator :: IRKPREC_NEEDS_LINEAR, IRKPREC_NONLINEAR_FAILED, IRKPREC_BAD_MAX_STAGES
        enumerator :: IRKPREC_BAD_VELOCITY, IRKPREC_BAD_DAMPING_FIELD, IRKPREC_DAMPING_STRUCTURE
        enumerator :: IRKPREC_DAMPING_VALUE, IRKPREC_BAD_INDEX_BASE
    end enum

    enum, bind(c)
        enumerator :: IRKPREC_HEAT = 0, IRKPREC_WAVE
        enumerator :: IRKPREC_RADAU = 1, IRKPREC_GAUSS
        enumerator :: IRKPREC_LD = 1, IRKPREC_DU, IRKPREC_GSL, IRKPREC_TRIU, IRKPREC_JACOBI
        enumerator :: IRKPREC_COUPLED
        enumerator :: IRKPREC_BAND = 1, IRKPREC_MULTIGRID
        enumerator :: IRKPREC_NEUMANN = 0, IRKPREC_DIRICHLET, IRKPREC_ROBIN, IRKPREC_ABSORBING
        enumerator :: IRKPREC_KELVIN = 1, IRKPREC_CELSIUS
    end enum

    type, bind(c) :: irkprec_error
        integer(c_int) :: status = 0
        integer(c_int32_t) :: index = 0
        type(c_ptr) :: side = c_null_ptr ! see irkprec_error_side
    end type

    ! ---- Grids ----

    type, bind(c) :: irkprec_point
        real(c_double) :: x = 0, y = 0, t = 0, z = 0, u = 0
    end type

    type, bind(c) :: irkprec_field
        real(c_double) :: constant = 0
        type(c_funptr) :: fn = c_null_funptr ! irkprec_field_fn
        type(c_ptr) :: cells = c_null_ptr, nodes = c_null_ptr
    end type

    type, bind(c) :: irkprec_side
        integer(c_int) :: kind = 0
        type(irkprec_field) :: value = irkprec_field(), transfer = irkprec_field()
        real(c_double) :: emissivity = 0
    end type

    type, bind(c) :: irkprec_point_source
        real(c_double) :: x = 0, y = 0
        type(irkprec_field) :: power = irkprec_field()
        real(c_double) :: z = 0
    end type

    type, bind(c) :: irkprec_curve
        integer(c_int) :: count = 0
        type(c_ptr) :: u = c_null_ptr, value = c_null_ptr
    end type

    type, bind(c) :: irkprec_material
        real(c_double) :: alpha = 0, alpha_y = 0, alpha_z = 0, capacity = 0, beta = 0, source = 0
        type(irkprec_curve) :: alpha_curve = irkprec_curve(), capacity_curve = irkprec_curve()
        real(c_double) :: latent_heat = 0, solidus = 0, liquidus = 0
        integer(c_int) :: empty = 0
        type(irkprec_side) :: surface = irkprec_side()
    end type

    type, bind(c) :: irkprec_grid
        integer(c_int) :: nx = 0, ny = 0
        real(c_double) :: x0 = 0, x1 = 0, y0 = 0, y1 = 0
        type(irkprec_field) :: alpha = irkprec_field(), alpha_y = irkprec_field()
        type(irkprec_field) :: beta = irkprec_field(), capacity = irkprec_field()
        type(irkprec_field) :: source = irkprec_field()
        type(c_funptr) :: source_factor = c_null_funptr ! irkprec_factor_fn
        type(irkprec_side) :: left = irkprec_side(), right = irkprec_side()
        type(irkprec_side) :: bottom = irkprec_side(), top = irkprec_side()
        type(c_ptr) :: point_sources = c_null_ptr
        integer(c_int) :: point_source_count = 0, axisymmetric = 0, lumped = 0, nz = 0
        real(c_double) :: z0 = 0, z1 = 0
        type(irkprec_field) :: alpha_z = irkprec_field()
        type(irkprec_side) :: back = irkprec_side(), front = irkprec_side()
        type(c_ptr) :: x = c_null_ptr, y = c_null_ptr, z = c_null_ptr
        type(c_ptr) :: materials = c_null_ptr
        integer(c_int) :: material_count = 0
        type(c_ptr) :: material = c_null_ptr ! integer(c_int8_t), from 0
        integer(c_int) :: unit = 0
        type(c_funptr) :: reaction = c_null_funptr ! irkprec_field_fn
        type(irkprec_field) :: velocity_x = irkprec_field(), velocity_y = irkprec_field()
        type(irkprec_field) :: velocity_z = irkprec_field(), damping = irkprec_field()
    end type

    ! ---- Matrices and callbacks ----

    type, bind(c) :: irkprec_csr ! see irkprec_csr_of
        integer(c_int32_t) :: rows = 0
        type(c_ptr) :: row_start = c_null_ptr, column = c_null_ptr, value = c_null_ptr
        integer(c_int) :: index_base = 0
    end type

    type, bind(c) :: irkprec_stage
        real(c_double) :: t = 0
        type(c_ptr) :: u = c_null_ptr
    end type

    type, bind(c) :: irkprec_matrices
        type(c_ptr) :: mass = c_null_ptr, stiffness = c_null_ptr
        type(c_funptr) :: load = c_null_funptr ! irkprec_values_fn
        type(c_ptr) :: dirichlet_rows = c_null_ptr
        integer(c_int32_t) :: dirichlet_count = 0
        type(c_ptr) :: dirichlet_values = c_null_ptr
        type(c_funptr) :: dirichlet = c_null_funptr ! irkprec_values_fn
        integer(c_int) :: nonlinear = 0
        type(c_funptr) :: jacobian = c_null_funptr ! irkprec_values_fn
        type(c_ptr) :: damping = c_null_ptr
    end type

    type, bind(c) :: irkprec_callbacks
        integer(c_int32_t) :: rows = 0
        type(c_funptr) :: mass = c_null_funptr, stiffness = c_null_funptr ! irkprec_apply_fn
        type(c_funptr) :: solve = c_null_funptr ! irkprec_solve_fn
        type(c_funptr) :: sum = c_null_funptr ! irkprec_sum_fn
        type(c_funptr) :: load = c_null_funptr ! irkprec_values_fn
        integer(c_int) :: nonlinear = 0
        type(c_funptr) :: linearise = c_null_funptr ! irkprec_linearise_fn
    end type

    ! ---- Solving ----

    type, bind(c) :: irkprec_desc
        type(irkprec_grid) :: grid = irkprec_grid()
        type(irkprec_matrices) :: matrices = irkprec_matrices()
        type(irkprec_callbacks) :: callbacks = irkprec_callbacks()
        integer(c_int) :: equation = 0, family = 0, stages = 0, preconditioner = 0
        real(c_double) :: mass_damping = 0, stiffness_damping = 0, rtol = 0
        integer(c_int) :: restart = 0, max_iterations = 0, realtime = 0
        integer(c_int) :: least_memory = 0, full_coarsening = 0, threads = 0
        type(c_funptr) :: parallel_for = c_null_funptr ! irkprec_parallel_for_fn
        type(c_ptr) :: user = c_null_ptr, error = c_null_ptr
        integer(c_int) :: inverse = 0, max_stages = 0
    end type

    type, bind(c) :: irkprec_arena ! see irkprec_arena_for
        type(c_ptr) :: memory = c_null_ptr
        integer(c_size_t) :: bytes = 0, used = 0
    end type

    type, bind(c) :: irkprec_stats
        integer(c_int) :: iterations = 0
        real(c_double) :: residual = 0
        integer(c_int) :: steps = 0, rejected = 0, passes = 0, capped = 0
        real(c_double) :: error = 0
        integer(c_int) :: stages = 0
    end type

    type, bind(c) :: irkprec_state
        real(c_double) :: t = 0, dt = 0
        type(c_ptr) :: u = c_null_ptr, v = c_null_ptr
    end type

    type, bind(c) :: irkprec_control
        real(c_double) :: dt = 0, rtol = 0, atol = 0, dt_max = 0
        integer(c_int) :: max_steps = 0
        type(c_funptr) :: observer = c_null_funptr ! irkprec_observer_fn
        type(c_ptr) :: user = c_null_ptr
    end type

    type, bind(c) :: irkprec_flows
        real(c_double) :: left = 0, right = 0, bottom = 0, top = 0, source = 0, absorbed = 0
        real(c_double) :: back = 0, front = 0, surfaces = 0
    end type

    ! What the caller's callbacks must look like.
    abstract interface
        real(c_double) function irkprec_field_fn(user, at) bind(c)
            import
            type(c_ptr), value :: user
            type(irkprec_point), intent(in) :: at
        end function

        real(c_double) function irkprec_factor_fn(user, t) bind(c)
            import
            type(c_ptr), value :: user
            real(c_double), value :: t
        end function

        integer(c_int) function irkprec_values_fn(user, at, values) bind(c)
            import
            type(c_ptr), value :: user
            type(irkprec_stage), intent(in) :: at
            real(c_double), intent(inout) :: values(*)
        end function

        integer(c_int) function irkprec_apply_fn(user, x, y) bind(c)
            import
            type(c_ptr), value :: user
            real(c_double), intent(in) :: x(*)
            real(c_double), intent(inout) :: y(*)
        end function

        integer(c_int) function irkprec_solve_fn(user, z, r, x) bind(c)
            import
            type(c_ptr), value :: user
            real(c_double), value :: z
            real(c_double), intent(in) :: r(*)
            real(c_double), intent(inout) :: x(*)
        end function

        integer(c_int) function irkprec_sum_fn(user, values, count) bind(c)
            import
            type(c_ptr), value :: user
            integer(c_int), value :: count
            real(c_double), intent(inout) :: values(count)
        end function

        integer(c_int) function irkprec_linearise_fn(user, at) bind(c)
            import
            type(c_ptr), value :: user
            type(irkprec_stage), intent(in) :: at
        end function

        integer(c_int) function irkprec_observer_fn(user, state) bind(c)
            import
            type(c_ptr), value :: user
            type(irkprec_state), intent(in) :: state
        end function

        subroutine irkprec_task_fn(context, index) bind(c)
            import
            type(c_ptr), value :: context
            integer(c_int), value :: index
        end subroutine

        subroutine irkprec_parallel_for_fn(user, count, task, context) bind(c)
            import
            type(c_ptr), value :: user, context
            integer(c_int), value :: count
            type(c_funptr), value :: task ! irkprec_task_fn, for each index from 0 to count - 1
        end subroutine
    end interface

    ! Outputs are intent(inout), because a call that fails leaves them as they were.
    interface
        type(irkprec_arena) function irkprec_arena_make(memory, bytes) bind(c)
            import
            type(c_ptr), value :: memory
            integer(c_size_t), value :: bytes
        end function

        integer(c_size_t) function irkprec_bytes(desc) bind(c)
            import
            type(irkprec_desc), intent(in) :: desc
        end function

        integer(c_int) function irkprec_create(arena, desc, solver) bind(c)
            import
            type(irkprec_arena), intent(inout) :: arena
            type(irkprec_desc), intent(in) :: desc
            type(c_ptr), intent(inout) :: solver
        end function

        integer(c_int) function irkprec_update(solver, desc) bind(c)
            import
            type(c_ptr), value :: solver
            type(irkprec_desc), intent(in) :: desc
        end function

        integer(c_int) function irkprec_update_loads(solver, desc) bind(c)
            import
            type(c_ptr), value :: solver
            type(irkprec_desc), intent(in) :: desc
        end function

        integer(c_int) function irkprec_step(solver, t, dt, u, v) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), value :: t, dt
            real(c_double), intent(inout) :: u(*)
            real(c_double), intent(inout), optional :: v(*)
        end function

        integer(c_int) function irkprec_advance(solver, t, t_end, control, u, v) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(inout) :: t, u(*)
            real(c_double), value :: t_end
            type(irkprec_control), intent(inout) :: control
            real(c_double), intent(inout), optional :: v(*)
        end function

        integer(c_int) function irkprec_steady(solver, t, u) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), value :: t
            real(c_double), intent(inout) :: u(*)
        end function

        integer(c_int) function irkprec_solve(solver, dt, f, k) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), value :: dt
            real(c_double), intent(in) :: f(*)
            real(c_double), intent(inout) :: k(*)
        end function

        type(irkprec_stats) function irkprec_last(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function

        ! ---- Read-outs ----

        integer(c_int) function irkprec_fill(solver, field, t, u) bind(c)
            import
            type(c_ptr), value :: solver
            type(irkprec_field), intent(in) :: field
            real(c_double), value :: t
            real(c_double), intent(inout) :: u(*)
        end function

        integer(c_int) function irkprec_probe(solver, u, x, y, value) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(in) :: u(*)
            real(c_double), value :: x, y
            real(c_double), intent(inout) :: value
        end function

        integer(c_int) function irkprec_probe_at(solver, u, at, value) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(in) :: u(*)
            type(irkprec_point), intent(in) :: at
            real(c_double), intent(inout) :: value
        end function

        integer(c_int) function irkprec_interpolate(solver, t, u, v, u_at, v_at) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), value :: t
            real(c_double), intent(in) :: u(*)
            real(c_double), intent(in), optional :: v(*)
            real(c_double), intent(inout) :: u_at(*)
            real(c_double), intent(inout), optional :: v_at(*)
        end function

        integer(c_int) function irkprec_total_heat(solver, u, heat) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(in) :: u(*)
            real(c_double), intent(inout) :: heat
        end function

        integer(c_int) function irkprec_energy(solver, u, v, energy) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(in) :: u(*), v(*)
            real(c_double), intent(inout) :: energy
        end function

        integer(c_int) function irkprec_flow(solver, t, u, flows) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), value :: t
            real(c_double), intent(in) :: u(*)
            type(irkprec_flows), intent(inout) :: flows
        end function

        integer(c_int) function irkprec_surface_flow(solver, t, u, material, flow) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), value :: t
            real(c_double), intent(in) :: u(*)
            integer(c_int), value :: material
            real(c_double), intent(inout) :: flow
        end function

        integer(c_int) function irkprec_step_heat(solver, u, heat) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(in) :: u(*)
            type(irkprec_flows), intent(inout) :: heat
        end function
    end interface

contains

    function irkprec_message(status) result(text)
        integer(c_int), intent(in) :: status
        character(:), allocatable :: text
        interface
            type(c_ptr) function c_message(status) bind(c, name="irkprec_message")
                import
                integer(c_int), value :: status
            end function
        end interface
        text = text_at(c_message(status))
    end function

    ! The name of the side at fault, or "".
    function irkprec_error_side(error) result(text)
        type(irkprec_error), intent(in) :: error
        character(:), allocatable :: text
        text = text_at(error%side)
    end function

    ! A matrix whose indices count from 1. It points to the arrays, which must be targets.
    type(irkprec_csr) function irkprec_csr_of(row_start, column, value) result(matrix)
        integer(c_int32_t), pointer, contiguous, intent(in) :: row_start(:), column(:)
        real(c_double), pointer, contiguous, intent(in) :: value(:)
        matrix = irkprec_csr(index_base=1)
        if (size(row_start) < 2) return
        if (min(size(column), size(value)) < row_start(ubound(row_start, 1)) - 1) return

        matrix%rows = size(row_start) - 1
        matrix%row_start = c_loc(row_start)
        if (size(column) > 0) matrix%column = c_loc(column)
        if (size(value) > 0) matrix%value = c_loc(value)
    end function

    ! Allocates what desc needs. The solver lives in `memory`, and ends with it. If desc is invalid
    ! or the allocation fails, irkprec_create says so.
    type(irkprec_arena) function irkprec_arena_for(desc, memory) result(arena)
        type(irkprec_desc), intent(in) :: desc
        integer(c_int8_t), allocatable, target, intent(out) :: memory(:)
        integer :: failure
        arena = irkprec_arena()
        allocate (memory(max(irkprec_bytes(desc), 1_c_size_t)), stat=failure)
        if (failure == 0) arena = irkprec_arena_make(c_loc(memory), size(memory, kind=c_size_t))
    end function

    function text_at(address) result(text)
        type(c_ptr), intent(in) :: address
        character(:), allocatable :: text
        character(kind=c_char), pointer :: letters(:)
        interface
            integer(c_size_t) function c_length(text) bind(c, name="strlen")
                import
                type(c_ptr), value :: text
            end function
        end interface
        text = ""
        if (.not. c_associated(address)) return

        call c_f_pointer(address, letters, [c_length(address)])
        text = transfer(letters, repeat(" ", size(letters)))
    end function
end module
