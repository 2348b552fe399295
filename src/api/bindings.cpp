#include <fmt/format.h>
#include <fmt/ranges.h>
#include <strings.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <utility>

#include "widelp/option_table.hpp"

namespace widelp {
namespace {

[[noreturn]] void refuse_value(const std::string& text, std::string_view wanted) {
  const char* hint = text.find(',') == std::string::npos
                         ? ""
                         : " (write decimals with a point, and no thousands separator)";
  throw Error(Error::Kind::input, fmt::format("'{}' is not {}{}", text, wanted, hint));
}

/// The number that the whole of `text` spells, if any.
template <class Number>
std::optional<Number> spelled_number(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  Number value{};
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data(), last, value);
  return error == std::errc() && end == last ? std::optional(value) : std::nullopt;
}

template <class Target>
std::function<void(const std::string&)> number_setter(Target& target, Domain domain) {
  return [&target, domain](const std::string& text) {
    const auto value = spelled_number<double>(text);
    if (value) target = *value;
    if (!value || std::isnan(*value) || !domain.contains(*value))
      refuse_value(text, domain.description);
  };
}

std::int64_t count_from(std::int64_t least, const std::string& text) {
  auto count = spelled_number<std::int64_t>(text);
  if (const auto value = spelled_number<double>(text); !count && value) {
    if (std::abs(*value) >= 0x1p63) refuse_value(text, "a whole number below 9.2e18");
    if (*value == std::floor(*value)) count = static_cast<std::int64_t>(*value);
  }
  if (!count || *count < least) refuse_value(text, fmt::format("a whole number from {} up", least));
  return *count;
}

}  // namespace

Binding bind_flag(bool& target) {
  const auto set = [&target](const std::string& word) {
    target = position_among({"false", "true", "off", "on", "no", "yes", "0", "1"}, word) % 2 == 1;
  };
  return {"", set, [&target] { return Setting(target); }};
}

Binding bind_number(double& target, Domain domain, std::string placeholder) {
  return {std::move(placeholder), number_setter(target, domain),
          [&target] { return std::isinf(target) ? Setting("inf") : Setting(target); }};
}

Binding bind_number(std::optional<double>& target, Domain domain, std::string placeholder) {
  return {std::move(placeholder), number_setter(target, domain),
          [&target] { return target ? Setting(*target) : Setting(); }};
}

Binding bind_count(std::int64_t& target, std::int64_t least) {
  constexpr std::int64_t unlimited = std::numeric_limits<std::int64_t>::max();
  return {"N", [&target, least](const std::string& text) { target = count_from(least, text); },
          [&target] { return target == unlimited ? Setting() : Setting(target); }};
}

std::size_t position_among(const std::vector<std::string>& words, const std::string& word) {
  const auto found = std::ranges::find_if(words, [&](const std::string& known) {
    return strcasecmp(known.c_str(), word.c_str()) == 0;
  });
  if (found == words.end()) {
    throw Error(Error::Kind::input,
                fmt::format("'{}' is not one of {}", word, fmt::join(words, ", ")));
  }
  return found - words.begin();
}

}  // namespace widelp
