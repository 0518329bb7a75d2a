# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_fading_source
label: Fading Source
category: '[PCMB]/Channel'
flags: [python]

parameters:
-   id: s
    label: Scheme
    dtype: raw
    default: pcmb_scheme_0
    hide: part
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
    default: '20'
-   id: model
    label: Channel
    dtype: enum
    default: rayleigh
    options: [rayleigh, rician, file, array]
    option_labels: [Rayleigh, Rician, Replay a file, Replay an array]
-   id: replay_file
    label: File
    dtype: file_open
    default: ''
    hide: ${ 'none' if model == 'file' else 'all' }
-   id: replay
    label: Matrices
    dtype: raw
    default: '[[1, 0], [0, 1]]'
    hide: ${ 'none' if model == 'array' else 'all' }
-   id: rician_k
    label: Rician K (linear)
    dtype: real
    default: '4'
    hide: ${ 'none' if model == 'rician' else 'all' }
-   id: doppler
    label: Doppler (cycles/draw)
    dtype: real
    default: '0'
    hide: ${ 'all' if model in ('file', 'array') else 'none' if doppler else 'part' }
-   id: rx_correlation
    label: Rx Correlation
    dtype: real
    default: '0'
    hide: ${ 'all' if model in ('file', 'array') else 'none' if rx_correlation else 'part' }
-   id: tx_correlation
    label: Tx Correlation
    dtype: real
    default: '0'
    hide: ${ 'all' if model in ('file', 'array') else 'none' if tx_correlation else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: tx_staleness
    label: Tx Staleness (1 - rho)
    category: Knowledge
    dtype: real
    default: '0'
    hide: ${ 'none' if tx_staleness else 'part' }
-   id: tx_delay
    label: Tx Delay (draws)
    category: Knowledge
    dtype: int
    default: '0'
    hide: ${ 'none' if tx_delay else 'part' }
-   id: tx_error
    label: Tx Error Power
    category: Knowledge
    dtype: real
    default: '0'
    hide: ${ 'none' if tx_error else 'part' }
-   id: rx_error
    label: Rx Error Power
    category: Knowledge
    dtype: real
    default: '0'
    hide: ${ 'none' if rx_error else 'part' }

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ s.dim <= n_rx <= 16 }
- ${ s.dim <= n_tx <= 16 }
- ${ seed >= 0 }
- ${ snr_db >= -100 }
- ${ model != 'file' or len(replay_file) > 0 }
- ${ rician_k >= 0 and doppler >= 0 }
- ${ 0 <= rx_correlation <= 1 and 0 <= tx_correlation <= 1 }
- ${ 0 <= tx_staleness <= 1 }
- ${ tx_delay >= 0 and tx_error >= 0 and rx_error >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.fading_source(
            ${s}, ${n_rx}, ${n_tx}, ${snr_db}, ${seed},
        % if model == 'file':
            replay=${replay_file},
        % elif model == 'array':
            replay=${replay},
        % else:
            rician_k=${rician_k if model == 'rician' else 0},
            doppler=${doppler},
            rx_correlation=${rx_correlation},
            tx_correlation=${tx_correlation},
        % endif
            tx_staleness=${tx_staleness},
            tx_delay=${tx_delay},
            tx_error=${tx_error},
            rx_error=${rx_error},
        )
    callbacks:
    - set_snr_db(${snr_db})
    - set_rician_k(${rician_k if model == 'rician' else 0})
    - set_doppler(${0 if model in ('file', 'array') else doppler})
    - set_rx_correlation(${0 if model in ('file', 'array') else rx_correlation})
    - set_tx_correlation(${0 if model in ('file', 'array') else tx_correlation})
    - set_tx_staleness(${tx_staleness})
    - set_tx_delay(${tx_delay})
    - set_tx_error(${tx_error})
    - set_rx_error(${rx_error})

documentation: >-
    Draws a flat fading channel and tells every block downstream about it. It stands before the
    Mapper, because the transmitter must know the channel too. The MIMO Channel block applies it.


    In and out: the same bits. Tags: adds csi tags (H, n_rx, n_tx, noise), with one draw for each
    frame, or for each codeword where there are no frames.


    SNR: total transmit power over the noise power at one antenna, for channel entries of unit
    variance. Doppler: the largest shift in cycles per draw; 0 makes draws independent. Correlation:
    of neighbouring antennas, from 0 to 1.


    Replay: matrices [..., rx, tx] from a .npy, .npz, .mat or CSV file or an array, used in turn
    without rescaling.


    Knowledge: what each end believes (H_tx, H_rx) may be stale, late or noisy.


    SNR and the fading and knowledge figures can change while the flowgraph runs. Put any Throttle
    before this block, so that a change shows at once.

file_format: 1
