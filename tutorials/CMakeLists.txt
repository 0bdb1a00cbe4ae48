# The same through CMake: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.13)
project(convection C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(KSPSHADOW REQUIRED IMPORTED_TARGET kspshadow)

add_executable(convection convection.c)
target_link_libraries(convection PkgConfig::KSPSHADOW)
