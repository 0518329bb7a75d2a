# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_air
label: Simulated Air
category: '[PCMB]/Channel'
flags: [python]

parameters:
-   id: n_rx
    label: Rx Antennas
    dtype: int
    default: '2'
-   id: n_tx
    label: Tx Antennas
    dtype: int
    default: '2'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '30'
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 5e6
    hide: part
-   id: doppler
    label: Doppler (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if doppler else 'part' }
-   id: carrier_offset
    label: Carrier Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if carrier_offset else 'part' }
-   id: feedback_delay
    label: Feedback Delay (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if feedback_delay else 'part' }
-   id: feedback_loss
    label: Feedback Loss
    dtype: real
    default: '0'
    hide: ${ 'none' if feedback_loss else 'part' }
-   id: lockstep
    label: Lockstep
    dtype: enum
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: taps
    label: Taps
    dtype: int
    default: '8'
    hide: ${ 'all' if replay else 'part' }
    category: Multipath
-   id: decay_db
    label: Decay per Tap (dB)
    dtype: real
    default: '0'
    hide: ${ 'all' if replay else 'part' }
    category: Multipath
-   id: rician_k
    label: Rician K
    dtype: real
    default: '0'
    hide: ${ 'all' if replay else 'part' }
    category: Multipath
-   id: rx_correlation
    label: Rx Correlation
    dtype: real
    default: '0'
    hide: ${ 'all' if replay else 'part' }
    category: Multipath
-   id: tx_correlation
    label: Tx Correlation
    dtype: real
    default: '0'
    hide: ${ 'all' if replay else 'part' }
    category: Multipath
-   id: replay
    label: Measured Channels
    dtype: file_open
    default: ''
    hide: ${ 'none' if replay else 'part' }
    category: Multipath
-   id: replay_hold
    label: Each Holds For (s)
    dtype: real
    default: '0.05'
    hide: ${ 'part' if replay else 'all' }
    category: Multipath
-   id: clock_offset
    label: Clock Offset (ppm)
    dtype: real
    default: '0'
    hide: part
    category: Radios
-   id: phase_noise
    label: Linewidth (Hz)
    dtype: real
    default: '0'
    hide: part
    category: Radios
-   id: random_phases
    label: Random Phases
    dtype: enum
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
    category: Radios
-   id: gain_spread_db
    label: Gain Spread (dB)
    dtype: real
    default: '0'
    hide: part
    category: Radios
-   id: skew
    label: Skew (samples)
    dtype: real
    default: '0'
    hide: part
    category: Radios
-   id: level_db
    label: Rx Gain (dB)
    dtype: real
    default: '0'
    hide: part
    category: Radios
-   id: dc_offset
    label: Rx DC Offset
    dtype: real
    default: '0'
    hide: part
    category: Radios
-   id: leakage
    label: Tx Leakage
    dtype: real
    default: '0'
    hide: part
    category: Radios
-   id: clip
    label: Rx Clipping
    dtype: real
    default: '0'
    hide: part
    category: Radios
-   id: overflow_rate
    label: Overflows a Second
    dtype: real
    default: '0'
    hide: part
    category: Radios
-   id: overflow_length
    label: Samples Lost in Each
    dtype: int
    default: '1000'
    hide: ${ 'part' if overflow_rate else 'all' }
    category: Radios
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '64'
    options: ['64', '128', '256', '512', '1024']
    hide: part
    category: Waveform
-   id: prefix
    label: Cyclic Prefix
    dtype: int
    default: '0'
    options: ['0']
    option_labels: [A quarter]
    hide: part
    category: Waveform
-   id: level
    label: Tx Level (rms)
    dtype: real
    default: '0.18'
    hide: part
    category: Waveform

inputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ n_tx }
-   id: feedback_in
    domain: message
    optional: true

outputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ n_rx }
-   id: feedback_out
    domain: message
    optional: true

asserts:
- ${ 1 <= n_rx <= 16 }
- ${ 1 <= n_tx <= 16 }
- ${ snr_db >= -200 }
- ${ 0 <= doppler <= sample_rate / 1000 }
- ${ abs(carrier_offset) <= sample_rate / 2 }
- ${ 0 <= feedback_delay <= 10 }
- ${ 0 <= feedback_loss <= 1 }
- ${ seed >= 0 }
- ${ 1 <= taps <= 64 }
- ${ min(decay_db, rician_k, gain_spread_db, dc_offset, leakage, clip) >= 0 }
- ${ 0 <= rx_correlation <= 1 and 0 <= tx_correlation <= 1 }
- ${ abs(clock_offset) <= 1000 }
- ${ abs(level_db) <= 160 }
- ${ 0 <= phase_noise <= sample_rate / 100 }
- ${ 0 <= skew <= 16 }
- ${ 0 <= overflow_rate <= sample_rate / 100 }
- ${ overflow_length >= 1 }
- ${ 0 < level <= 1 }
- ${ sample_rate >= 1e3 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ prefix == 0 or 8 <= prefix <= fft_size / 2 }

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.air(
            ${n_rx}, ${n_tx}, ${snr_db}, ${seed},
            doppler=${doppler}, carrier_offset=${carrier_offset},
            feedback_delay=${feedback_delay}, feedback_loss=${feedback_loss},
            clock_offset=${clock_offset}, phase_noise=${phase_noise}, level_db=${level_db},
            dc_offset=${dc_offset}, leakage=${leakage}, clip=${clip},
            overflow_rate=${overflow_rate}, overflow_length=${overflow_length}, taps=${taps},
            decay_db=${decay_db}, rician_k=${rician_k}, rx_correlation=${rx_correlation},
            tx_correlation=${tx_correlation}, random_phases=${random_phases},
            gain_spread_db=${gain_spread_db}, skew=${skew}, lockstep=${lockstep},
            sample_rate=${sample_rate}, fft_size=${fft_size}, prefix=${prefix}, level=${level},
            replay=${replay} or None, replay_hold=${replay_hold})
    callbacks:
    - set_snr_db(${snr_db})
    - set_doppler(${doppler})
    - set_carrier_offset(${carrier_offset})
    - set_feedback_delay(${feedback_delay})
    - set_feedback_loss(${feedback_loss})
    - set_clock_offset(${clock_offset})
    - set_phase_noise(${phase_noise})
    - set_level_db(${level_db})
    - set_dc_offset(${dc_offset})
    - set_leakage(${leakage})
    - set_clip(${clip})
    - set_overflow_rate(${overflow_rate})
    - set_overflow_length(${overflow_length})

documentation: >-
    What multipath and two real radios do to antenna samples, and the way back for their feedback.


    tx and rx: one stream per antenna. Wire the receiver's feedback to feedback_in, and feedback_out
    to the transmitter: messages are delayed, and lost with a probability from 0 to 1.


    Tags: none pass. rx_time marks the start and each overflow.


    SNR: per data subcarrier, for the Tx Level and layout under Waveform. DC Offset, Leakage and
    Clipping are amplitudes, with 0 for none. Measured Channels: flat matrices from a file, in place
    of the taps.


    Lockstep: the Modem Transmitter waits for the receiver after each burst, so that time is counted
    in samples and a run repeats exactly.


    The SNR, Doppler, offsets, feedback, linewidth, Rx gain, leakage, clipping and overflows can
    change while the flowgraph runs.

file_format: 1
