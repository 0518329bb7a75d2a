// SPDX-License-Identifier: GPL-3.0-or-later
// The measuring half of `pcmb bench`, which selects, sorts and presents the rows.
#include "bench.h"

#include <cmath>
#include <iomanip>
#include <iostream>
#include <sstream>

namespace
{

std::string json(const std::string& text)
{
    std::ostringstream out;
    out << std::quoted(text);
    std::string quoted = out.str();
    for (char& letter : quoted)
        letter = static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
    return quoted;
}

std::string json(double number)
{
    std::ostringstream out;
    out << number;
    return std::isfinite(number) ? out.str() : "null";
}

std::string json(const bench::row& row)
{
    std::string details;
    for (const auto& [key, value] : row.details)
        details += (details.empty() ? "" : ", ") + json(key) + ": " + json(value);
    std::string fields = "\"value\": " + json(row.value) + ", \"unit\": " + json(row.unit);
    if (!row.peer.empty())
        fields += ", \"peer\": " + json(row.peer) + ", \"peer_value\": " + json(row.peer_value);
    if (row.target > 0)
        fields += ", \"target\": " + json(row.target);
    return fields + ", \"note\": " + json(row.note) + ", \"details\": {" + details + "}";
}

/** Prints one line of JSON, and tells whether the row was measured. */
bool report(const std::string& name)
{
    try {
        const auto found = bench::benchmarks().find(name);
        bench::require(found != bench::benchmarks().end(), "no such benchmark; try --list");
        const std::string fields = json(found->second());
        std::cout << "{\"name\": " << json(name) << ", " << fields << "}" << std::endl;
        return true;
    } catch (const std::exception& failure) {
        std::cout << "{\"name\": " << json(name) << ", \"error\": " << json(failure.what()) << "}"
                  << std::endl;
        return false;
    }
}

int usage()
{
    std::cerr << "usage: pcmb-bench --list | --isa | [--effort FACTOR] (--only PREFIX | NAME...)\n";
    return 2;
}

std::vector<std::string> names_from(const std::string& prefix)
{
    std::vector<std::string> names;
    for (const auto& entry : bench::benchmarks())
        if (entry.first.rfind(prefix, 0) == 0)
            names.push_back(entry.first);
    return names;
}

} // namespace

int main(int count, char** arguments)
{
    pcmb_error error{};
    const char* isa = pcmb_isa(&error);
    if (isa == nullptr) {
        std::cerr << error.message << '\n';
        return 2;
    }

    std::vector<std::string> words(arguments + 1, arguments + count);
    if (words.size() == 1 && (words[0] == "--list" || words[0] == "--isa")) {
        for (const auto& line :
             words[0] == "--isa" ? std::vector<std::string>{isa} : names_from(""))
            std::cout << line << '\n';
        return 0;
    }
    if (words.size() >= 2 && words[0] == "--effort") {
        if (!(std::istringstream(words[1]) >> bench::effort()))
            return usage();
        words.erase(words.begin(), words.begin() + 2);
    }
    if (words.size() == 2 && words[0] == "--only")
        words = names_from(words[1]);
    if (words.empty() || words[0].rfind('-', 0) == 0)
        return usage();

    bool measured = true;
    for (const std::string& name : words)
        measured = report(name) && measured;
    return measured ? 0 : 1;
}
