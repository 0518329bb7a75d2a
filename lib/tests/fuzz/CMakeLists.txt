# SPDX-License-Identifier: GPL-3.0-or-later
# Each fuzz_*.c is a libFuzzer target. scripts/fuzz builds and runs them.
include(PcmbSimd)

# Tracing comparisons finds a parser's magic values, but only slows arithmetic on samples. So the
# library goes without, and these traced copies of its parsers are linked ahead of it where the
# input is bytes to parse.
set(untraced -fno-sanitize-coverage=trace-cmp)
foreach(library "" ${PCMB_ISAS})
    string(JOIN _ library pcmb_fuzzed ${library})
    target_compile_options(${library} PRIVATE ${untraced})
endforeach()
set(parsers arq_format.c arq_receiver.c arq_sender.c feedback.c header.c)
list(TRANSFORM parsers PREPEND "${PROJECT_SOURCE_DIR}/lib/core/modem/")
add_library(pcmb_traced OBJECT ${parsers})
target_link_libraries(pcmb_traced PRIVATE pcmb_fuzzed pcmb_core_settings)

set(wrapped pcmb_allocate pcmb_buffer_reserve pcmb_smoother_create pcmb_smoother_destroy)
list(TRANSFORM wrapped PREPEND LINKER:--wrap=)

add_custom_target(fuzzers)
file(GLOB sources CONFIGURE_DEPENDS fuzz_*.c)
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source} wrappers.c)
    target_link_libraries(${name} PRIVATE pcmb_fuzzed pcmb_core_settings)
    if(name STREQUAL fuzz_receiver)
        set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS ${untraced})
    else()
        target_link_libraries(${name} PRIVATE pcmb_traced)
    endif()
    target_link_options(${name} PRIVATE ${wrapped})
    add_dependencies(fuzzers ${name})
endforeach()
