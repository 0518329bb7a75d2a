# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_scheme
label: PCMB Scheme
category: '[PCMB]'
flags: [show_id, python]

parameters:
-   id: dim
    label: Streams (D)
    dtype: int
    default: '2'
    options: ['2', '3', '4', '6']
    option_labels: ['2', '3', '4', '6']
-   id: modulation
    label: Modulation
    dtype: string
    default: qam16
    options: [qam4, qam16, qam64, qam256, hex4, hex8, hex16, hex64]
    option_labels: [4-QAM, 16-QAM, 64-QAM, 256-QAM, 4-HEX, 8-HEX, 16-HEX, 64-HEX]
-   id: code
    label: Code
    dtype: enum
    default: perfect
    options: [perfect, rotation, full, partial, none, adaptive, loading, custom]
    option_labels: [Perfect, Real rotation, Full precoding, Partial precoding, None (plain SVD),
        Adaptive matrix, Bit and power loading, Custom generator]
-   id: beamform
    label: Beamforming
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: [SVD, Open loop]
    hide: ${ 'all' if code in ('adaptive', 'loading') else 'none' }
-   id: modes
    label: Precoded Modes
    dtype: int_vector
    default: '[]'
    hide: ${ ('none' if len(modes) else 'part') if code in ('perfect', 'partial') else 'all' }
-   id: generator
    label: Generator
    dtype: raw
    default: '[[0.8507, 0.5257], [-0.5257, 0.8507]]'
    hide: ${ 'none' if code == 'custom' else 'all' }
-   id: g
    label: Wrap Factor (g)
    dtype: complex
    default: 1j
    hide: ${ 'none' if code == 'custom' else 'all' }

value: >-
    ${ pcmb.scheme(dim, modulation, str(code), beamform == 'True' or code in ('adaptive', 'loading'),
    modes if code in ('perfect', 'partial') else None,
    *((generator, g) if code == 'custom' else ())) }

asserts:
- ${ 2 <= dim <= 8 }

templates:
    imports: from gnuradio import pcmb
    var_make: |-
        self.${id} = ${id} = pcmb.scheme(
            dim=${dim},
            modulation=${modulation},
            code="${code}",
        % if code not in ('adaptive', 'loading'):
            beamform=${beamform},
        % endif
        % if code in ('perfect', 'partial'):
            modes=${modes},
        % elif code == 'custom':
            generator=${generator},
            g=${g},
        % endif
        )

documentation: >-
    The settings that the blocks of one link share. Give this block's ID as their Scheme, and their
    vector lengths follow it. A scheme cannot change while the flowgraph runs, but a csi tag can
    override its modulation.


    Streams: D, from 2 to 8. Perfect codes exist for 2, 3, 4 and 6.


    PCMB: Perfect, with SVD beamforming. PC: Perfect, open loop, received by the Joint Decoder.
    FPMB: Full precoding. PPMB: Partial precoding, or Perfect with 2 or 4 Precoded Modes. Real
    rotation lets QAM split into real axes for D = 6.


    Precoded Modes: counted from 0 for the strongest. Empty means all of them for Perfect, and the
    strongest and weakest for Partial precoding.


    Generator: the D x D matrix of your own threaded code, of squared Frobenius norm D. Wrap Factor:
    multiplies the entries of a thread that wrap round; its modulus is 1.

file_format: 1
