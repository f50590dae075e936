# A user's project. It fetches irkprec if REPOSITORY is set, and otherwise finds version WANTED.
cmake_minimum_required(VERSION 3.19)
project(user LANGUAGES NONE)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(irkprec GIT_REPOSITORY "${REPOSITORY}" GIT_TAG main SOURCE_SUBDIR tools/install)
  FetchContent_MakeAvailable(irkprec)
else()
  find_package(irkprec ${WANTED} REQUIRED)
endif()

get_target_property(libraries irkprec::irkprec INTERFACE_LINK_LIBRARIES)
file(WRITE "${CMAKE_BINARY_DIR}/libraries" "${libraries}\n")

if(EXAMPLE)
  enable_language(C)
  add_executable(example "${EXAMPLE}")
  target_link_libraries(example PRIVATE irkprec::irkprec)
endif()
