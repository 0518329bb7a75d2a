# SPDX-License-Identifier: GPL-3.0-or-later
# Each fuzz_*.c is a libFuzzer target. scripts/fuzz builds and runs them.
add_custom_target(fuzzers)
file(GLOB sources CONFIGURE_DEPENDS fuzz_*.c)
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE pcmb_fuzzed pcmb_core_settings)
    add_dependencies(fuzzers ${name})
endforeach()
