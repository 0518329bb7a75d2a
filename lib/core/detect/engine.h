/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What the thread detector and the joint decoder share.
 *
 * The lanes of a vector may differ in channel and in G, but as a rule not in their symbols' sizes.
 * So the matrices of a channel state are sorted into classes of one shape, each with its own lane
 * table, and a call's codewords are dealt out to the classes. Nearly always there is one class,
 * and for D = 2 the thread detector mostly merges them.
 */
#ifndef PCMB_DETECT_ENGINE_H
#define PCMB_DETECT_ENGINE_H

#include "code/code_set.h"
#include "detect/grid.h"
#include "simd/lane_table.h"

#include <pcmb/detect.h>

/** Every lane table starts with N0 and its inverse. */
enum { ROW_NOISE, ROW_INVERSE_NOISE, ROW_FIRST_FREE };

/** What all the lanes of a vector must agree on. */
typedef struct {
    uint8_t modulation[PCMB_MAX_DIM];
    uint8_t group[PCMB_MAX_DIM]; /**< the lowest mode that G mixes with this one */
    bool is_real;
} code_shape;

/** The most real unknowns that are enumerated from a table. */
enum { MAX_ENUMERATED = 4 };

/** The real unknowns of an enumerated group in one column order, from the bottom layer up. */
typedef struct {
    uint8_t
        unknown[MAX_ENUMERATED]; /**< an element of the group; twice that plus an axis if complex */
    uint8_t bits[MAX_ENUMERATED];
    uint8_t first_bit[MAX_ENUMERATED]; /**< within the thread */
    int table_row;                     /**< where [R | Q^T] lies, row after row */
} column_order;

/** Modes that G mixes among themselves, which makes them a problem of their own. */
typedef struct {
    int rows; /**< real equations: one for each mode, or two if G is complex */
    int size; /**< how many of the modes' elements are in use */
    uint8_t mode[PCMB_MAX_DIM];
    uint8_t source[2 * PCMB_MAX_DIM]; /**< each row's place in a thread's [axis][mode] */
    uint8_t element[PCMB_MAX_DIM];    /**< the largest constellation first */
    bool enumerated[2];               /**< for hard and for soft detection; a lattice otherwise */
    int basis_row;   /**< where the lattice's diag(gains) G lies, column after column */
    int layers;      /**< real unknowns */
    int order_count; /**< 0 if it is never enumerated */
    column_order orders[2];
} mode_group;

typedef struct detect_job detect_job;

/** @return whether any value was not finite */
typedef bool detect_kernel(detect_job* job);

typedef struct {
    detect_kernel* kernel;
    code_shape shape;
    int thread_bits;
    uint8_t bits[PCMB_MAX_DIM];      /**< of each element */
    uint8_t first_bit[PCMB_MAX_DIM]; /**< of each element, within its thread */
    size_t count;

    /** With several classes: its `count` matrices, rising, and a vector's worth more, K further on
     * each lap. */
    uint32_t* members;
    lane_table table;

    /* For the thread detector only. */
    int group_count;
    mode_group groups[PCMB_MAX_DIM];
    /** 0 unless lanes differ in size. The row has half the levels of the first element's axis. */
    int sizes_row;
    bool is_bare; /**< with such a row: every G is diagonal */
} shape_class;

/** What bounds the searches, and what they report. */
typedef struct {
    int32_t budget; /**< 0 for none */
    bool (*should_stop)(void* context);
    void* context;
    int until_poll; /**< nodes */
    bool stopped;   /**< for the rest of this call */
    uint64_t cut;
} search_control;

/** Counts nodes, and now and then asks the caller. @return whether to stop */
bool pcmb_search_poll(search_control* control, int nodes);

typedef struct detect_engine detect_engine;

/** Codewords of one class for a kernel. */
struct detect_job {
    detect_engine* engine;
    shape_class* kind;
    const float* values;
    void* out;
    bool is_dealt; /**< the class's codewords lie among others */
    size_t lap;    /**< if so, member k next serves codeword k + lap, in arithmetic that wraps */
    size_t count;
    bool soft;
};

struct detect_engine {
    int value_rows; /**< a codeword arrives as so many rows of D values */
    bool from_threads;
    float llr_limit;
    bool ready;
    int class_count;
    int class_capacity;
    shape_class* classes;
    size_t count;    /**< K */
    size_t position; /**< the matrix of the next codeword; kept only with several classes */
    search_control control;
    void* workspace; /**< the kernel's, for searches */
    code_set codes;
    pcmb_buffer members;                /**< class after class */
    pcmb_buffer class_of_code;          /**< uint16_t[codes.distinct] */
    symbol_grid* grids[PCMB_HEX64 + 1]; /**< by modulation, made on first use */
};

/**
 * Sets up all but `value_rows`. Release the engine even if this fails.
 *
 * @param engine          zeroed
 * @param default_budget  0 for none
 * @param workspace       in vectors
 */
pcmb_status pcmb_engine_init(detect_engine* engine, const pcmb_scheme* scheme,
                             const pcmb_detector_config* config, int32_t default_budget,
                             size_t workspace, pcmb_error* error);
void pcmb_engine_release(detect_engine* engine);

/** Applies the overrides and forms the classes. The engine gives zeros until it is started. */
pcmb_status pcmb_engine_classify(detect_engine* engine, const pcmb_csi* csi, pcmb_error* error);

/** Declares the tables filled. @return the warning that the state deserves, if any */
pcmb_status pcmb_engine_start(detect_engine* engine, const pcmb_csi* csi, bool singular,
                              pcmb_error* error);

/** Detects `count` codewords into bits or LLRs. */
pcmb_status pcmb_engine_run(detect_engine* engine, const pcmb_complex* values, size_t count,
                            bool soft, void* out);

#endif
