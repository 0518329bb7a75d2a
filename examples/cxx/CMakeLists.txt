# SPDX-License-Identifier: GPL-3.0-or-later
# Builds against an installed gr-pcmb: cmake -B build && cmake --build build && build/flowgraph
cmake_minimum_required(VERSION 3.22)
project(flowgraph LANGUAGES C CXX)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-pcmb 1.0 REQUIRED)

add_executable(flowgraph flowgraph.cc)
target_link_libraries(flowgraph PRIVATE gnuradio::gnuradio-pcmb gnuradio::gnuradio-blocks)
