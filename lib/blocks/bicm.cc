/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/bicm_decoder.h>
#include <gnuradio/pcmb/bicm_encoder.h>

namespace gr::pcmb
{

namespace
{

class bicm_encoder_impl : public bicm_encoder
{
public:
    bicm_encoder_impl(const scheme::sptr& s, const std::string& rate, int64_t frame_bits,
                      uint64_t seed)
        : bicm_encoder("bicm_encoder", s, direction::encode, rate, frame_bits, seed),
          d_encoder(
              make_handle(pcmb_bicm_encoder_create, pcmb_bicm_encoder_destroy, &d_default_shape))
    {
    }

private:
    pcmb_status process(const pcmb_bicm_config& shape, const void* input, size_t frames,
                        uint8_t* output, pcmb_error* error) override
    {
        const pcmb_status status = pcmb_bicm_encoder_configure(d_encoder.get(), &shape, error);
        if (status == PCMB_OK)
            pcmb_bicm_encode(d_encoder.get(), static_cast<const uint8_t*>(input), frames, output);
        return status;
    }

    handle<pcmb_bicm_encoder> d_encoder;
};

class bicm_decoder_impl : public bicm_decoder
{
public:
    bicm_decoder_impl(const scheme::sptr& s, const std::string& rate, int64_t frame_bits,
                      uint64_t seed)
        : bicm_decoder("bicm_decoder", s, direction::decode, rate, frame_bits, seed),
          d_decoder(
              make_handle(pcmb_bicm_decoder_create, pcmb_bicm_decoder_destroy, &d_default_shape))
    {
    }

private:
    pcmb_status process(const pcmb_bicm_config& shape, const void* input, size_t frames,
                        uint8_t* output, pcmb_error* error) override
    {
        const pcmb_status status = pcmb_bicm_decoder_configure(d_decoder.get(), &shape, error);
        if (status != PCMB_OK)
            return status;
        return pcmb_bicm_decode(d_decoder.get(), static_cast<const float*>(input), frames, output);
    }

    handle<pcmb_bicm_decoder> d_decoder;
};

} // namespace

bicm_encoder::sptr bicm_encoder::make(const scheme::sptr& s, const std::string& rate,
                                      int64_t frame_bits, uint64_t seed)
{
    return gnuradio::make_block_sptr<bicm_encoder_impl>(s, rate, frame_bits, seed);
}

bicm_decoder::sptr bicm_decoder::make(const scheme::sptr& s, const std::string& rate,
                                      int64_t frame_bits, uint64_t seed)
{
    return gnuradio::make_block_sptr<bicm_decoder_impl>(s, rate, frame_bits, seed);
}

} // namespace gr::pcmb
