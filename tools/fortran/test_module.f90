! Calls each function of the module, and each kind of callback, on problems with known solutions.
module test_callbacks
    use irkprec
    implicit none
    real(c_double), parameter :: rates(3) = [1, 10, 1000]
    integer :: sums = 0, linearisations = 0, tasks = 0

contains

    ! The steady state of insulated walls between u = 0 at x = 0 and u = 1 at x = 1.
    real(c_double) function ramp(user, at) bind(c)
        type(c_ptr), value :: user
        type(irkprec_point), intent(in) :: at
        ramp = at%x
    end function

    real(c_double) function rising(user, t) bind(c)
        type(c_ptr), value :: user
        real(c_double), value :: t
        rising = 2*t
    end function

    integer(c_int) function apply_rates(user, x, y) bind(c)
        type(c_ptr), value :: user
        real(c_double), intent(in) :: x(*)
        real(c_double), intent(inout) :: y(*)
        y(:3) = rates*x(:3)
        apply_rates = 0
    end function

    integer(c_int) function solve_rates(user, z, r, x) bind(c)
        type(c_ptr), value :: user
        real(c_double), value :: z
        real(c_double), intent(in) :: r(*)
        real(c_double), intent(inout) :: x(*)
        x(:3) = r(:3)/(1 + z*rates)
        solve_rates = 0
    end function

    integer(c_int) function sum_on_one_rank(user, values, count) bind(c)
        type(c_ptr), value :: user
        integer(c_int), value :: count
        real(c_double), intent(inout) :: values(count)
        sums = sums + 1
        sum_on_one_rank = 0
    end function

    integer(c_int) function minus_square(user, at, values) bind(c)
        type(c_ptr), value :: user
        type(irkprec_stage), intent(in) :: at
        real(c_double), intent(inout) :: values(*)
        real(c_double), pointer :: u(:)
        call c_f_pointer(at%u, u, [3])
        values(:3) = -u**2
        minus_square = 0
    end function

    integer(c_int) function count_linearisation(user, at) bind(c)
        type(c_ptr), value :: user
        type(irkprec_stage), intent(in) :: at
        linearisations = linearisations + 1
        count_linearisation = 0
    end function

    integer(c_int) function stop_at(user, state) bind(c)
        type(c_ptr), value :: user
        type(irkprec_state), intent(in) :: state
        real(c_double), pointer :: limit
        call c_f_pointer(user, limit)
        stop_at = merge(1, 0, state%t >= limit)
    end function

    subroutine backwards(user, count, task, context) bind(c)
        type(c_ptr), value :: user, context
        integer(c_int), value :: count
        type(c_funptr), value :: task
        procedure(irkprec_task_fn), pointer :: run
        integer :: index
        call c_f_procpointer(task, run)
        do index = count - 1, 0, -1
            call run(context, index)
            tasks = tasks + 1
        end do
    end subroutine
end module

program test_module
    use test_callbacks
    implicit none
    integer(c_int8_t), allocatable, target :: memory(:)
    type(c_ptr) :: solver

    ! The compiler holds each callback to its interface here.
    procedure(irkprec_field_fn), pointer :: field_fn => ramp
    procedure(irkprec_factor_fn), pointer :: factor_fn => rising
    procedure(irkprec_apply_fn), pointer :: apply_fn => apply_rates
    procedure(irkprec_solve_fn), pointer :: solve_fn => solve_rates
    procedure(irkprec_sum_fn), pointer :: sum_fn => sum_on_one_rank
    procedure(irkprec_values_fn), pointer :: values_fn => minus_square
    procedure(irkprec_linearise_fn), pointer :: linearise_fn => count_linearisation
    procedure(irkprec_observer_fn), pointer :: observer_fn => stop_at
    procedure(irkprec_parallel_for_fn), pointer :: parallel_for_fn => backwards

    call wall_of_two_layers
    call heated_block
    call flow_along_a_pipe
    call damped_oscillator
    call own_operators
    call failures

contains

    subroutine check(name, holds)
        character(*), intent(in) :: name
        logical, intent(in) :: holds
        print '(a, 1x, a)', trim(merge("ok  ", "FAIL", holds)), name
    end subroutine

    subroutine require(status)
        integer, intent(in) :: status
        if (status /= IRKPREC_OK) error stop irkprec_message(status)
    end subroutine

    integer function create(desc)
        type(irkprec_desc), intent(in) :: desc
        type(irkprec_arena) :: arena
        arena = irkprec_arena_for(desc, memory)
        create = irkprec_create(arena, desc, solver)
    end function

    ! Resistances of 1/4 and 1/12, then a room behind one of 1/6: 2 W flow for each kelvin.
    subroutine wall_of_two_layers
        type(irkprec_material), target :: materials(0:2)
        integer(c_int8_t), target :: material(3, 2)
        type(irkprec_desc) :: desc
        type(irkprec_flows) :: flows
        real(c_double) :: u(0:3, 0:2), middle, from_room

        materials%alpha = [4, 12, 0]
        materials(2)%empty = 1
        materials(2)%surface = irkprec_side(IRKPREC_ROBIN, irkprec_field(1), irkprec_field(6))
        material = spread(int([0, 1, 2], c_int8_t), 2, 2)
        desc%grid = irkprec_grid(nx=3, ny=2, x1=3, y1=1, material_count=3)
        desc%grid%materials = c_loc(materials)
        desc%grid%material = c_loc(material)
        desc%grid%left%kind = IRKPREC_DIRICHLET
        u = 0
        call require(create(desc))
        call require(irkprec_steady(solver, 0d0, u))
        call require(irkprec_probe(solver, u, 0.5d0, 0.3d0, middle))
        call require(irkprec_flow(solver, 0d0, u, flows))
        call require(irkprec_surface_flow(solver, 0d0, u, 2, from_room))
        call check("arrays_are_indexed_i_j", all(abs(u(1, :) - 0.5d0) < 1d-7))
        call check("probe_interpolates", abs(middle - 0.25d0) < 1d-7)
        call check("flows_follow_resistances", abs(flows%left + 2) + abs(from_room - 2) < 1d-6)

        materials(1)%alpha = 1.5d0*8/7
        call require(irkprec_update(solver, desc))
        call require(irkprec_steady(solver, 0d0, u))
        call check("update_takes_materials", all(abs(u(1, :) - 0.25d0) < 1d-7))
    end subroutine

    ! An insulated unit cube with the source 3 * 2 t, which starts with a heat of 1/2.
    subroutine heated_block
        type(irkprec_desc) :: desc
        type(irkprec_flows) :: gained
        real(c_double), allocatable :: u(:, :, :)
        real(c_double) :: heat, start

        allocate (u(0:40, 0:40, 0:24))
        desc%grid = irkprec_grid(nx=40, ny=40, nz=24, x1=1, y1=1, z1=1, alpha=irkprec_field(1))
        desc%grid%source_factor = c_funloc(factor_fn)
        desc%threads = 2
        desc%parallel_for = c_funloc(parallel_for_fn)
        call require(create(desc))
        call require(irkprec_fill(solver, irkprec_field(fn=c_funloc(field_fn)), 0d0, u))
        call require(irkprec_probe_at(solver, u, irkprec_point(x=0.3d0, y=0.1d0, z=0.7d0), start))
        desc%grid%source%constant = 3
        call require(irkprec_update_loads(solver, desc))
        call require(irkprec_step(solver, 0d0, 2d0, u))
        call require(irkprec_step_heat(solver, u, gained))
        call require(irkprec_total_heat(solver, u, heat))
        call check("fill_calls_the_field", abs(start - 0.3d0) < 1d-12)
        call check("heat_adds_up", abs(gained%source - 12) + abs(heat - 12.5d0) < 1d-5)
        call check("parallel_for_runs_the_tasks", tasks > 0)
    end subroutine

    subroutine flow_along_a_pipe
        type(irkprec_desc) :: desc
        real(c_double) :: u(0:10)
        integer :: i

        desc%grid = irkprec_grid(nx=10, x1=1, alpha=irkprec_field(1), velocity_x=irkprec_field(5))
        desc%grid%left%kind = IRKPREC_DIRICHLET
        desc%grid%right = irkprec_side(IRKPREC_DIRICHLET, irkprec_field(1))
        u = 0
        call require(create(desc))
        call require(irkprec_steady(solver, 0d0, u))
        call check("velocity_gives_the_exponential_profile", &
                   all(abs(u - [((exp(0.5d0*i) - 1)/(exp(5d0) - 1), i=0, 10)]) < 1d-7))
    end subroutine

    ! u'' + 2 u' + 5 u = 0, which u = exp(-t) sin(2 t) solves.
    subroutine damped_oscillator
        integer(c_int32_t), target :: row_start(2) = [1, 2], column(1) = 1
        real(c_double), target :: spring(1) = 5, dashpot(1) = 2, limit = 1
        type(irkprec_csr), target :: stiffness, damping
        type(irkprec_desc) :: desc
        type(irkprec_control) :: control
        type(irkprec_stats) :: stats
        real(c_double) :: t, u(1), v(1), u_at(1), energy
        integer :: status

        stiffness = irkprec_csr_of(row_start, column, spring)
        damping = irkprec_csr_of(row_start, column, dashpot)
        desc%equation = IRKPREC_WAVE
        desc%max_stages = 6
        desc%matrices = irkprec_matrices(stiffness=c_loc(stiffness), damping=c_loc(damping))
        control = irkprec_control(atol=1d-9, observer=c_funloc(observer_fn), user=c_loc(limit))
        t = 0
        u = 0
        v = 2
        call require(create(desc))
        call require(irkprec_energy(solver, u, v, energy))
        status = irkprec_advance(solver, t, 9d0, control, u, v)
        stats = irkprec_last(solver)
        call require(irkprec_interpolate(solver, 1d0, u, v, u_at))
        call check("energy_is_that_of_the_start", abs(energy - 2) < 1d-14)
        call check("observer_stops_the_run", status == IRKPREC_STOPPED .and. t < 9)
        call check("damping_matrix_counts_from_1", abs(u_at(1) - exp(-1d0)*sin(2d0)) < 1d-7)
        call check("stats_come_back", stats%steps > 0 .and. stats%stages > 3)
    end subroutine

    ! u' + rate u = -u^2, which is Bernoulli's equation.
    subroutine own_operators
        type(irkprec_desc) :: desc
        type(irkprec_control) :: control
        real(c_double) :: t, u(3), k(3)

        desc%stages = 1
        desc%callbacks%rows = 3
        desc%callbacks%stiffness = c_funloc(apply_fn)
        desc%callbacks%solve = c_funloc(solve_fn)
        call require(create(desc))
        call require(irkprec_solve(solver, 0.5d0, [1d0, 1d0, 1d0], k))
        call check("solve_inverts_one_stage", all(abs(k - 1/(1 + rates/2)) < 1d-7))

        desc%stages = 0
        desc%callbacks%sum = c_funloc(sum_fn)
        desc%callbacks%load = c_funloc(values_fn)
        desc%callbacks%nonlinear = 1
        desc%callbacks%linearise = c_funloc(linearise_fn)
        control%atol = 1d-8
        t = 0
        u = 1
        call require(create(desc))
        call require(irkprec_advance(solver, t, 0.5d0, control, u))
        call check("callbacks_solve_bernoulli", &
                   all(abs(u - rates/((rates + 1)*exp(rates*t) - 1)) < 1d-7))
        call check("sum_and_linearise_run", sums > 0 .and. linearisations > 0)
    end subroutine

    subroutine failures
        integer(c_int32_t), target :: row_start(2) = [1, 3], column(1) = 1
        real(c_double), target :: value(2) = 1
        type(irkprec_csr), target :: short
        type(irkprec_error), target :: error
        type(irkprec_desc) :: desc, matrices
        integer :: status

        call check("message_is_a_string", irkprec_message(IRKPREC_OK)//"!" == "success!")
        call check("no_side_is_empty_text", len(irkprec_error_side(error)) == 0)
        desc%grid = irkprec_grid(nx=4, x1=1, alpha=irkprec_field(1), right=irkprec_side(kind=99))
        desc%error = c_loc(error)
        status = create(desc)
        call check("error_names_the_side", &
                   status == IRKPREC_BAD_SIDE_KIND .and. irkprec_error_side(error) == "right")

        short = irkprec_csr_of(row_start, column, value)
        matrices%matrices%stiffness = c_loc(short)
        call check("short_arrays_are_refused", create(matrices) == IRKPREC_STIFFNESS_STRUCTURE)
    end subroutine
end program
