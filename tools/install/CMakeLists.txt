# For FetchContent with SOURCE_SUBDIR tools/install, or add_subdirectory of this folder.
cmake_minimum_required(VERSION 3.18)
project(irkprec LANGUAGES NONE)

get_filename_component(irkprec_root "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)
add_library(irkprec INTERFACE)
add_library(irkprec::irkprec ALIAS irkprec)
target_include_directories(irkprec SYSTEM INTERFACE "${irkprec_root}")
# On Windows the C runtime holds the mathematics, whichever compiler builds against it.
if(NOT WIN32)
  target_link_libraries(irkprec INTERFACE m)
endif()
