! NAFEMS benchmark T3: a steel rod of 0.1 m. One end is held at 0 C and the other follows a sine.
! The Fourier series gives 36.603116 C at x = 0.08 m after 32 s. It is solved twice: as a grid, and
! from finite differences in a matrix that counts from 1.
module rod_model
    use irkprec
    implicit none
    integer, parameter :: cells = 400, probed_node = 320
    real(c_double), parameter :: length = 0.1d0, conductivity = 35, capacity = 7200*440.5d0

contains

    real(c_double) function hot_end(t)
        real(c_double), intent(in) :: t
        hot_end = 100*sin(acos(-1d0)*t/40)
    end function

    real(c_double) function right_side(user, at) bind(c)
        type(c_ptr), value :: user
        type(irkprec_point), intent(in) :: at
        right_side = hot_end(at%t)
    end function

    integer(c_int) function both_ends(user, at, values) bind(c)
        type(c_ptr), value :: user
        type(irkprec_stage), intent(in) :: at
        real(c_double), intent(inout) :: values(*)
        values(:2) = [0d0, hot_end(at%t)]
        both_ends = 0
    end function

    real(c_double) function as_grid()
        type(irkprec_desc) :: desc
        desc%grid%nx = cells
        desc%grid%x1 = length
        desc%grid%alpha%constant = conductivity
        desc%grid%capacity%constant = capacity
        desc%grid%left%kind = IRKPREC_DIRICHLET
        desc%grid%right%kind = IRKPREC_DIRICHLET
        desc%grid%right%value%fn = c_funloc(right_side)
        as_grid = after_32_seconds(desc)
    end function

    real(c_double) function as_matrix()
        real(c_double), parameter :: link = conductivity/capacity*(cells/length)**2
        integer(c_int32_t), allocatable, target :: row_start(:), column(:), ends(:)
        real(c_double), allocatable, target :: value(:)
        type(irkprec_csr), target :: stiffness
        type(irkprec_desc) :: desc
        integer :: row

        allocate (row_start, source=[1, (3*row, row=1, cells), 3*cells + 2])
        allocate (column, source=[1, 2, (row - 1, row, row + 1, row=2, cells), cells, cells + 1])
        allocate (value, source=link*[1, -1, (-1, 2, -1, row=2, cells), -1, 1])
        allocate (ends, source=[1, cells + 1])
        stiffness = irkprec_csr_of(row_start, column, value)

        desc%matrices%stiffness = c_loc(stiffness)
        desc%matrices%dirichlet_rows = c_loc(ends)
        desc%matrices%dirichlet_count = size(ends)
        desc%matrices%dirichlet = c_funloc(both_ends)
        as_matrix = after_32_seconds(desc)
    end function

    real(c_double) function after_32_seconds(desc)
        type(irkprec_desc), intent(in) :: desc
        integer(c_int8_t), allocatable, target :: memory(:)
        type(irkprec_arena) :: arena
        type(irkprec_control) :: control
        type(c_ptr) :: solver
        real(c_double) :: t, u(0:cells)
        integer :: status

        t = 0
        u = 0
        control%atol = 1d-4
        arena = irkprec_arena_for(desc, memory)
        status = irkprec_create(arena, desc, solver)
        if (status == IRKPREC_OK) status = irkprec_advance(solver, t, 32d0, control, u)
        if (status /= IRKPREC_OK) error stop irkprec_message(status)
        after_32_seconds = u(probed_node)
    end function
end module

program rod
    use rod_model
    implicit none
    real(c_double), parameter :: series = 36.603116d0
    real(c_double) :: found(2)

    found = [as_grid(), as_matrix()]
    print '(a, 3f9.4)', "at 80 mm, in C, by the grid, the matrix and the series:", found, series
    if (.not. all(abs(found - series) < 0.002d0)) error stop "too far from the series"
end program
