# SPDX-License-Identifier: GPL-3.0-or-later
# The instruction sets of the target processor, and the flags of each. lib/core/simd/dispatch.c
# checks for the same features at run time.
set(PCMB_ISAS generic)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    list(APPEND PCMB_ISAS avx2 avx512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
    list(APPEND PCMB_ISAS neon)
endif()
set(PCMB_FLAGS_avx2 -mavx2 -mfma -mbmi2)
set(PCMB_FLAGS_avx512 ${PCMB_FLAGS_avx2} -mavx512f -mavx512bw -mavx512dq -mavx512vl)
