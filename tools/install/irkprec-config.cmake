# For find_package(irkprec). The header's path is relative, so the installed tree can move.
if(NOT TARGET irkprec::irkprec)
  get_filename_component(_irkprec_include "${CMAKE_CURRENT_LIST_DIR}/../../../include" ABSOLUTE)
  add_library(irkprec::irkprec INTERFACE IMPORTED)
  set_property(TARGET irkprec::irkprec PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${_irkprec_include}")
  # On Windows the C runtime holds the mathematics, whichever compiler builds against it.
  if(NOT WIN32)
    set_property(TARGET irkprec::irkprec PROPERTY INTERFACE_LINK_LIBRARIES m)
  endif()
  unset(_irkprec_include)
endif()
