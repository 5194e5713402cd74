#include "ephem/time/csv_times.hpp"

#include "tests/support/testing.hpp"

namespace starloop::test {
namespace {

/// Of the first row.
std::string first_time_in(const std::string& text) {
  const TextFile file{"f", text};
  CsvReader csv(
      file, [](const std::vector<std::string>&) { return true; }, "");
  const CsvTimes times(csv);
  csv.next_row();
  return format_epoch(times.at(csv), 1);
}

TEST(CsvTimes, OneInstantReadsTheSameHoweverItIsWritten) {
  for (const char* text : {"time\n2 Mar 2022 18:00:00",
                           "time\n\"Wednesday, March 2nd, 2022 6:00:00 PM\"",
                           "time\n02-Mar-22 18:00:00",
                           "time\n2.3.2022 18:00:00",
                           "time\n2022.03.02 18:00:00",
                           "time\n20220302T180000Z",
                           "time\n2022-03-03T03:00:00+09:00",
                           "time\n02/03/2022 18:00:00\n13/03/2022 18:00:00",
                           "time\n03/02/2022 18:00:00\n03/13/2022 18:00:00",
                           "time_dmy\n02/03/22 18:00:00",
                           "date (MM/DD/YYYY),time\n3/2/2022,18:00:00",
                           "time\n44622.75",
                           "date,time\n44622,0.75",
                           "date,time\n2022-03-02,0.75",
                           "epoch\n2459641.25",
                           "epoch_mjd\n59640.75",
                           "time_unix\n1646244000",
                           "date_obs,mjd_mid\n2022-03-02T17:00:00,59640.75",
                           "date-obs,exptime\n2022-03-02T17:59:30,60",
                           "date-obs,date-end\n2022-03-02T17:00:00,2022-03-02T19:00:00",
                           "Time (TAIG)\n2 Mar 2022 18:00:37.000",
                           "time_created,time_obs\n2023-01-01T00:00:00,2022-03-02T18:00:00",
                           "gps_time\n2022-03-02 18:00:18",
                           "time,time_system\n2022-03-02 18:00:37,TAI",
                           "time_start,time_mid\n2022-03-02 17:00:00,2022-03-02 18:00:00"})
    EXPECT_EQ(first_time_in(text), "2022-03-02T18:00:00.0") << text;
}

TEST(CsvTimes, NothingIsGuessed) {
  for (const auto& [text, cause] : {std::pair("time\n02/03/2022 18:00:00",
                                              "f:2: \"02/03/2022 18:00:00\" could be either of two days, and no row "
                                              "settles it: name the column time_dmy"),
                                    {"time\n13/03/2022 18:00:00\n03/14/2022 18:00:00",
                                     "f:3: time is \"03/14/2022 18:00:00\", but must be written with the day first"},
                                    {"time\n22/03/02 18:00:00", "the whole year"},
                                    {"time\n59640.75", "has mjd, jd or unix"},
                                    {"time_tai\n2022-03-02T18:00:00Z", "contradicts"},
                                    {"date,time\n2022-03-02,44000", "must be a time of day"},
                                    {"time_acdt\n2022-03-02T18:00:00", "only UTC"},
                                    {"time (UTC+0930)\n2022-03-02T18:00:00", "only UTC"},
                                    {"time_ut1\n2022-03-02T18:00:00", "only UTC"}})
    EXPECT_THAT(input_error_of([text = text] { first_time_in(text); }), HasSubstr(cause)) << text;
}

}  // namespace
}  // namespace starloop::test
